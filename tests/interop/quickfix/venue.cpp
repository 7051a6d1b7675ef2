// QuickFIX as the venue. It prints each message that passed its dictionary, and each Reject.
// Usage: venue BEGIN_STRING DICTIONARY. It ends when its standard input does.

#include <quickfix/Application.h>
#include <quickfix/MessageStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketAcceptor.h>

#include "loopback.h"

using namespace FIX;

class Venue : public NullApplication {
  void toAdmin(Message& message, const SessionID&) override {
    address(message);
    if (message.getHeader().getField(35) == "3") print("rejected", message);
  }

  void toApp(Message& message, const SessionID&) throw(DoNotSend) override { address(message); }

  void fromApp(const Message& message, const SessionID& id)
      throw(FieldNotFound, IncorrectDataFormat, IncorrectTagValue, UnsupportedMessageType) override {
    print("took", message);
    const std::string type = message.getHeader().getField(35);
    if (type == "AE") return confirm(message, id);

    Message status = echo(message, "AI");
    if (message.groupCount(295) > 0) {
      for (const auto& field : message.getGroupRef(1, 295)) status.setField(field);
      status.FieldMap::removeGroup(295);
    }
    status.removeField(295);
    status.removeField(298);
    status.setField(297, type == "S" ? "0" : "1");
    Session::sendToTarget(status, id);
  }

  void confirm(const Message& report, const SessionID& id) {
    const std::string ours = "QF" + std::to_string(++reports);
    Message ack = echo(report, "AR");
    ack.setField(572, ours);
    ack.setField(939, "0");
    Session::sendToTarget(ack, id);

    Message confirmation = echo(report, "AE");
    confirmation.setField(571, ours);
    confirmation.setField(572, report.getField(571));
    confirmation.setField(856, "2");
    if (!report.isSetField(1003)) confirmation.setField(1003, "T" + ours);
    if (report.getField(1390) == "2") confirmation.setField(7570, "20991231-16:30:00.000");
    Session::sendToTarget(confirmation, id);
  }

  // The body with its groups, under a new header.
  static Message echo(Message message, const std::string& type) {
    message.getHeader().clear();
    message.getHeader().setField(35, type);
    return message;
  }

  static void address(Message& message) {
    message.getHeader().setField(50, "TEST");
    message.getHeader().setField(57, "0014");
  }

  static void print(const char* what, const Message& message) {
    std::cout << what << " " << message.toString() << std::endl;
  }

  long reports = 0;
};

int main(int, char** argv) {
  std::stringstream config;
  config << "[DEFAULT]\nConnectionType=acceptor\nSocketAcceptPort=1\nSocketNodelay=Y\n"
         << longDay()
         << "[SESSION]\nSenderCompID=BATS\nTargetCompID=ABCD\nBeginString=" << argv[1] << "\n"
         << "UseDataDictionary=Y\nDataDictionary=" << argv[2] << "\n";
  Venue venue;
  MemoryStoreFactory stores;
  SocketAcceptor acceptor(venue, stores, SessionSettings(config));
  acceptor.start();
  while (std::cin.get() != EOF) {}
  _exit(0);
}
