// QuickFIX C++ at its best: no dictionary and no log. It prints one rate a second.
// Usage: quickfix parse|encode MESSAGE SECONDS
//        quickfix round-trips MESSAGE SECONDS PORT IN_FLIGHT SYNC, with its store in the working folder

#include <fcntl.h>
#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <iostream>
#include <sstream>
#include <thread>
#include <unordered_set>

using namespace FIX;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

const double WARM_UP = 0.3;

[[noreturn]] void fail(const std::string& why) {
  std::cerr << why << std::endl;
  _exit(1);
}

template <class Work>
double rateOf(double seconds, Work work) {
  const auto start = Clock::now();
  for (long count = 0;;) {
    for (int i = 0; i < 256; i++, count++) work();
    const double spent = Seconds(Clock::now() - start).count();
    if (spent >= seconds) return count / spent;
  }
}

// A report as its fields. Keeping their order spares QuickFIX the cost of its Group objects.
class Report {
 public:
  explicit Report(const std::string& text) {
    std::istringstream stream(text);
    std::vector<int> tags;
    for (std::string field; std::getline(stream, field, '\x01');) {
      const int tag = std::stoi(field);
      if (tag == 9 || tag == 10) continue;
      const bool inHeader = Message::isHeaderField(tag);
      (inHeader ? header : body).emplace_back(tag, field.substr(field.find('=') + 1));
      if (!inHeader) tags.push_back(tag);
    }
    tags.push_back(0);
    order = message_order(tags.data());
  }

  Message build() const {
    Message message(message_order(message_order::header), message_order(message_order::trailer),
                    order);
    for (const auto& field : header) message.getHeader().setField(field.first, field.second);
    for (const auto& field : body) message.setField(field.first, field.second);
    return message;
  }

 private:
  std::vector<std::pair<int, std::string>> header, body;
  message_order order;
};

double parse(const std::string& text, double seconds) {
  Message message;
  return rateOf(seconds, [&] {
    message.setString(text, true);
    size_t read = 0;
    for (const auto& field : message.getHeader()) read += field.getString().size();
    for (const auto& field : message) read += field.getString().size();
    if (read == 0) fail("Nothing was parsed");
  });
}

double encode(const std::string& text, double seconds) {
  const Report report(text);
  std::string out;
  return rateOf(seconds, [&] {
    if (report.build().toString(out).size() != text.size()) fail("Encoded wrongly: " + out);
  });
}

// FileStore flushes but never syncs. This syncs the one file that holds the message.
class SyncedStore : public FileStore {
 public:
  explicit SyncedStore(const SessionID& id) : FileStore(".", id) {
    const std::string name = id.getBeginString().getString() + "-" +
        id.getSenderCompID().getString() + "-" + id.getTargetCompID().getString() + ".body";
    file = ::open(name.c_str(), O_WRONLY);
  }

  bool set(int sequence, const std::string& message) throw(IOException) override {
    const bool stored = FileStore::set(sequence, message);
    if (fsync(file) != 0) fail("The store cannot be synced");
    return stored;
  }

 private:
  int file;
};

struct Stores : MessageStoreFactory {
  bool sync;

  MessageStore* create(const SessionID& id) override {
    return sync ? new SyncedStore(id) : new FileStore(".", id);
  }
  void destroy(MessageStore* store) override { delete store; }
};

// Sends a new report for each confirmation.
class Reporter : public NullApplication {
 public:
  std::atomic<long> confirmed{0};

  Reporter(const std::string& text, int inFlight) : report(text), inFlight(inFlight) {}

  void onLogon(const SessionID& id) override {
    session = Session::lookupSession(id);
    for (int i = 0; i < inFlight; i++) send();
  }

  void onLogout(const SessionID&) override { fail("The session ended"); }

  void fromApp(const Message& message, const SessionID&)
      throw(FieldNotFound, IncorrectDataFormat, IncorrectTagValue, UnsupportedMessageType) override {
    if (message.getHeader().getField(35) != "AE" || message.getField(856) != "2") return;
    if (!open.erase(message.getField(572))) fail("A confirmation matches no report");
    confirmed++;
    send();
  }

 private:
  void send() {
    Message message = report.build();
    message.setField(571, *open.insert(std::to_string(++sent)).first);
    session->send(message);
  }

  const Report report;
  const int inFlight;
  Session* session;
  std::unordered_set<std::string> open;
  long sent = 0;
};

double roundTrips(const std::string& text, double seconds, char** args) {
  const Message sample(text);
  std::stringstream config;
  config << "[DEFAULT]\nConnectionType=initiator\nStartTime=00:00:00\nEndTime=00:00:00\n"
         << "HeartBtInt=30\nUseDataDictionary=N\nSocketNodelay=Y\nSocketConnectHost=127.0.0.1\n"
         << "SocketConnectPort=" << args[0] << "\n[SESSION]\nTargetCompID=BATS\n"
         << "BeginString=" << sample.getHeader().getField(8) << "\n"
         << "SenderCompID=" << sample.getHeader().getField(49) << "\n";
  Stores stores;
  stores.sync = std::string(args[2]) == "true";
  // Neither is ever freed, since the process ends with the session still running.
  auto* reporter = new Reporter(text, std::stoi(args[1]));
  (new SocketInitiator(*reporter, stores, SessionSettings(config)))->start();

  for (int tries = 0; reporter->confirmed == 0; tries++) {
    if (tries == 3000) fail("Nothing was confirmed within 30 s");
    std::this_thread::sleep_for(Seconds(0.01));
  }
  std::this_thread::sleep_for(Seconds(WARM_UP));
  const long before = reporter->confirmed;
  const auto start = Clock::now();
  std::this_thread::sleep_for(Seconds(seconds));
  return (reporter->confirmed - before) / Seconds(Clock::now() - start).count();
}

int main(int, char** argv) {
  const std::string work = argv[1], text = argv[2];
  const double seconds = std::stod(argv[3]);
  if (work == "round-trips") {
    std::cout << roundTrips(text, seconds, argv + 4) << std::endl;
  } else {
    const auto measure = work == "parse" ? parse : encode;
    measure(text, WARM_UP);
    std::cout << measure(text, seconds) << std::endl;
  }
  _exit(0);
}
