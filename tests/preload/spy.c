/* For LD_PRELOAD: puts a program into surroundings that a test cannot make for real. The environment chooses them.
     SPY_LOCALE    the locale of a host program
     SPY_ROOT      a directory that stands in for / in the files of control groups
     SPY_LOG       a file that gets a line for each fsync() and rename(), with the process that called it
     SPY_BAD_SYNC  fsync() fails, as it does where a file server reports a quota late
     SPY_WRITES    a file that gets a line for each pwrite() to a file open only for that: whether a lock covers it
     SPY_NO_LOCKS  the errno with which a wait for a lock fails */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier) */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define Real(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

__attribute__((constructor)) static void SetLocale(void)
{
  if (getenv("SPY_LOCALE") && !setlocale(LC_ALL, getenv("SPY_LOCALE"))) abort();
}

FILE *fopen(const char *path, const char *mode)
{
  char moved[4096];

  if (!getenv("SPY_ROOT") || !strstr(path, "/cgroup")) return Real(fopen)(path, mode);
  (void)snprintf(moved, sizeof moved, "%s%s", getenv("SPY_ROOT"), path);
  return Real(fopen)(moved, mode);
}

static void Log(const char call[], const char path[])
{
  FILE *log = getenv("SPY_LOG") ? fopen(getenv("SPY_LOG"), "a") : NULL;

  if (!log) return;
  (void)fprintf(log, "%s %d %s\n", call, getpid(), path);
  (void)fclose(log);
}

int fsync(int descriptor)
{
  char link[64], path[4096] = "";

  (void)snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  if (readlink(link, path, sizeof path - 1) > 0) Log("fsync", path);
  if (!getenv("SPY_BAD_SYNC")) return Real(fsync)(descriptor);
  errno = EDQUOT;
  return -1;
}

int rename(const char *from, const char *to)
{
  Log("rename", from);
  return Real(rename)(from, to);
}

int fcntl(int descriptor, int command, ...)
{
  const char *error = getenv("SPY_NO_LOCKS");
  va_list arguments;
  void *argument;

  va_start(arguments, command);
  argument = va_arg(arguments, void *);
  va_end(arguments);
  if (command != F_SETLKW || !error) return Real(fcntl)(descriptor, command, argument);
  errno = (int)strtol(error, NULL, 10);
  return -1;
}

/* A lock of the open file conflicts with those of its own process, so asking for one finds them. */
ssize_t pwrite(int descriptor, const void *bytes, size_t count, off_t offset)
{
  struct flock lock = {.l_type = F_WRLCK, .l_start = offset, .l_len = (off_t)count};
  FILE *log = getenv("SPY_WRITES") && (fcntl(descriptor, F_GETFL, NULL) & O_ACCMODE) == O_WRONLY
                  ? fopen(getenv("SPY_WRITES"), "a")
                  : NULL;

  if (log) {
    const int held = !fcntl(descriptor, F_OFD_GETLK, &lock) && lock.l_type == F_WRLCK && lock.l_pid == getpid() &&
                     lock.l_start <= offset && lock.l_start + lock.l_len >= offset + (off_t)count;

    (void)fprintf(log, "%s %d\n", held ? "locked" : "bare", getpid());
    (void)fclose(log);
  }
  return Real(pwrite)(descriptor, bytes, count, offset);
}
