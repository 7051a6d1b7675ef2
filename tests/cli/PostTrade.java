import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;

/** Posts each JSON argument to the URL in the first, with one client that has its defaults. */
public class PostTrade {
  public static void main(String[] args) throws Exception {
    HttpClient client = HttpClient.newHttpClient();
    for (int i = 1; i < args.length; i++) {
      HttpRequest request = HttpRequest.newBuilder(URI.create(args[0]))
          .header("Content-Type", "application/json")
          .POST(HttpRequest.BodyPublishers.ofString(args[i]))
          .build();
      HttpResponse<String> response = client.send(request, HttpResponse.BodyHandlers.ofString());
      System.out.println("{\"status\":" + response.statusCode() + ",\"body\":" + response.body() + "}");
    }
  }
}
