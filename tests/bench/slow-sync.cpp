// Preloaded, this makes each fsync and fdatasync last at least 1 ms, as on a slower disk.
#include <dlfcn.h>
#include <sys/prctl.h>
#include <time.h>

#include <cerrno>

namespace {

const long SYNC_NANOS = 1000000, SECOND = 1000000000;

using Sync = int (*)(int);

int slowly(Sync sync, int file) {
  // By default Linux may wake a thread 50 µs late.
  [[maybe_unused]] static thread_local int slack = prctl(PR_SET_TIMERSLACK, 1);
  timespec end;
  clock_gettime(CLOCK_MONOTONIC, &end);
  end.tv_nsec += SYNC_NANOS;
  end.tv_sec += end.tv_nsec / SECOND;
  end.tv_nsec %= SECOND;
  const int result = sync(file);
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, nullptr) == EINTR) continue;
  return result;
}

}  // namespace

extern "C" int fsync(int file) {
  static const auto real = reinterpret_cast<Sync>(dlsym(RTLD_NEXT, "fsync"));
  return slowly(real, file);
}

extern "C" int fdatasync(int file) {
  static const auto real = reinterpret_cast<Sync>(dlsym(RTLD_NEXT, "fdatasync"));
  return slowly(real, file);
}
