// QuickFIX as an order system. It prints each Logon, Logout and Reject, and takes commands:
//   send 17=E1|...   an ExecutionReport, which is queued while the session is down
//   off, on          logs out, and lets the session log on again
//   reset            starts its numbers anew without saying so, and wipes what it has queued
//   announce         from now on, each of its Logons has ResetSeqNumFlag
// Usage: order-system BEGIN_STRING [PORT]. With no port it listens. It ends when its input does.

#include <quickfix/Application.h>
#include <quickfix/MessageStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketAcceptor.h>
#include <quickfix/SocketInitiator.h>

#include "loopback.h"

using namespace FIX;

class OrderSystem : public NullApplication {
  void onLogon(const SessionID&) override { std::cout << "logon\n" << std::flush; }
  void onLogout(const SessionID&) override { std::cout << "logout\n" << std::flush; }
  void toAdmin(Message& message, const SessionID&) override { printIfReject(message); }

  void fromAdmin(const Message& message, const SessionID&)
      throw(FieldNotFound, IncorrectDataFormat, IncorrectTagValue, RejectLogon) override {
    printIfReject(message);
  }

  static void printIfReject(const Message& message) {
    if (message.getHeader().getField(35) != "3") return;
    std::cout << "rejected " + message.toString() + "\n" << std::flush;
  }
};

static Message messageOf(const std::string& text) {
  Message message;
  std::stringstream fields(text);
  for (std::string field; std::getline(fields, field, '|');) {
    const int tag = std::stoi(field);
    FieldMap& part = Message::isHeaderField(tag) ? (FieldMap&)message.getHeader() : message;
    part.setField(tag, field.substr(field.find('=') + 1));
  }
  return message;
}

int main(int argc, char** argv) {
  const bool dials = argc > 2;
  std::stringstream config;
  config << "[DEFAULT]\nConnectionType=" << (dials ? "initiator" : "acceptor") << "\n"
         << "SocketAcceptPort=1\nSocketConnectHost=127.0.0.1\nSocketConnectPort="
         << (dials ? argv[2] : "1") << "\nReconnectInterval=1\nHeartBtInt=30\nSocketNodelay=Y\n"
         << longDay() << "[SESSION]\nSenderCompID=OMS\nTargetCompID=TRF\nUseDataDictionary=N\n"
         << "BeginString=" << argv[1] << "\n";
  OrderSystem application;
  MemoryStoreFactory stores;
  const SessionSettings settings(config);
  if (dials) (new SocketInitiator(application, stores, settings))->start();
  else (new SocketAcceptor(application, stores, settings))->start();

  Session& session = *Session::lookupSession(SessionID(argv[1], "OMS", "TRF"));
  for (std::string line; std::getline(std::cin, line);) {
    if (line == "off") session.logout();
    else if (line == "on") session.logon();
    else if (line == "reset") session.reset();
    else if (line == "announce") session.setResetOnLogon(true);
    else {
      Message message = messageOf(line.substr(line.find(' ') + 1));
      session.send(message);
    }
  }
  _exit(0);
}
