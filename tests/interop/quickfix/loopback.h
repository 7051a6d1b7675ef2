// What the venue and the order system share.

#include <arpa/inet.h>
#include <quickfix/FieldConvertors.h>
#include <quickfix/Utility.h>

#include <iostream>
#include <sstream>

// QuickFIX's own listens on every interface. This one takes a free port on loopback.
int FIX::socket_createAcceptor(int, bool) {
  const int listener = socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  if (bind(listener, (sockaddr*)&address, size) || listen(listener, 8)) return -1;
  getsockname(listener, (sockaddr*)&address, &size);
  std::cout << "port " << ntohs(address.sin_port) << std::endl;
  return listener;
}

// The settings of a day that began twelve hours ago, so that no test meets its end.
std::string longDay() {
  FIX::UtcTimeStamp start;
  start += 12 * 3600;
  const auto at = [&](int second) {
    return FIX::UtcTimeOnlyConvertor::convert(FIX::UtcTimeOnly(start.getHour(), 0, second));
  };
  return "StartTime=" + at(1) + "\nEndTime=" + at(0) + "\n";
}
