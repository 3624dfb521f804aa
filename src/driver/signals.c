/* The signals of batch systems and of terminals. */
#include "driver/driver.h"
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

/* Seconds within which a second SIGINT is the first once more: `timeout` sends it to the process and to its group. */
#define ECHO 0.1

enum { STOP, SAVE, REQUESTS };
static volatile sig_atomic_t requested[REQUESTS], interrupted, speaks;
static const int stopping[] = {SIGTERM, SIGINT, SIGHUP, SIGXCPU};
static sigset_t ignored; /* from the start, as under nohup */

static void EndBy(int number)
{
  (void)signal(number, SIG_DFL);
  (void)raise(number);
}

static void NoteInterrupt(void)
{
  static const char notice[] = "\ntwofluid: stopping within two steps; another Ctrl-C ends the run at once\n";
  static struct timespec first;
  struct timespec now;

  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  if (!interrupted) {
    first = now;
    interrupted = 1;
    if (speaks && write(STDERR_FILENO, notice, sizeof notice - 1) < 0) speaks = 0;
  } else if ((double)(now.tv_sec - first.tv_sec) + 1e-9 * (double)(now.tv_nsec - first.tv_nsec) > ECHO) EndBy(SIGINT);
}

static void Note(int number)
{
  const int request = number == SIGUSR1 || number == SIGUSR2 ? SAVE : STOP, error = errno;

  requested[request] = 1;
  if (request == STOP) (void)signal(SIGPIPE, SIG_IGN); /* the signal may have ended `tee` too */
  if (number == SIGINT) NoteInterrupt();
  errno = error;
}

static void Catch(int number, void (*handler)(int))
{
  const struct sigaction action = {.sa_handler = sigismember(&ignored, number) ? SIG_IGN : handler,
                                   .sa_flags = SA_RESTART};

  (void)sigaction(number, &action, NULL);
}

void NoteIgnoredSignals(void)
{
  (void)sigemptyset(&ignored);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(stopping); i++) {
    struct sigaction action;

    if (!sigaction(stopping[i], NULL, &action) && action.sa_handler == SIG_IGN) (void)sigaddset(&ignored, stopping[i]);
  }
}

void CatchSignalsOfSetUp(void)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(stopping); i++) Catch(stopping[i], SIG_DFL);
  Catch(SIGUSR1, Note);
  Catch(SIGUSR2, Note);
  Catch(SIGPIPE, SIG_DFL); /* PETSc would report `twofluid ... | head` as a crash */
  Catch(SIGXFSZ, SIG_IGN); /* a file that grows past its limit is then an error like a full disk */
}

void CatchSignalsOfRun(void)
{
  int rank = 0;

  (void)MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  speaks = !rank;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(stopping); i++) Catch(stopping[i], Note);
}

void PassOnInterrupt(void)
{
  if (!interrupted) return;
  (void)fflush(NULL);
  EndBy(SIGINT);
}

/* A terminal that has hung up, or a pipe without a reader, must not turn the last messages into errors. */
static void MuteDeadStreams(void)
{
  for (int stream = STDOUT_FILENO; stream <= STDERR_FILENO; stream++) {
    const int sink = poll(&(struct pollfd){.fd = stream}, 1, 0) > 0 ? open("/dev/null", O_WRONLY) : -1;

    if (sink < 0 || sink == stream) continue;
    (void)dup2(sink, stream);
    (void)close(sink);
  }
}

/* A batch system may signal only some of the ranks. */
PetscErrorCode ObeySignals(TS ts)
{
  PetscBool any[REQUESTS];
  TSConvergedReason reason;
  TFOutput output;
  TFFlow flow;

  PetscFunctionBegin;
  PetscCall(TFFlowFromTS(ts, &flow));
  for (int i = 0; i < REQUESTS; i++) {
    const PetscBool vote = (PetscBool)(requested[i] != 0);

    if (vote) requested[i] = 0;
    if (vote && i == STOP) MuteDeadStreams();
    PetscCall(TFFlowPoll(flow, i, vote, &any[i]));
  }
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (any[STOP]) MuteDeadStreams();
  if (any[STOP] && !reason) PetscCall(TSSetConvergedReason(ts, TS_CONVERGED_USER));
  if (any[SAVE]) {
    PetscCall(TFOutputFromTS(ts, &output));
    PetscCall(TFOutputRequestCheckpoint(output));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
