/* The signals of batch systems. */
#include "driver/driver.h"
#include <signal.h>

enum { STOP, SAVE, REQUESTS };
static volatile sig_atomic_t requested[REQUESTS];

static void Note(int signal)
{
  requested[signal == SIGTERM ? STOP : SAVE] = 1;
}

void CatchSignals(void)
{
  const struct sigaction note = {.sa_handler = Note, .sa_flags = SA_RESTART};

  (void)sigaction(SIGTERM, &note, NULL);
  (void)sigaction(SIGUSR1, &note, NULL);
  (void)sigaction(SIGUSR2, &note, NULL);
  (void)signal(SIGPIPE, SIG_DFL); /* PETSc would report `twofluid ... | head` as a crash */
  (void)signal(SIGXFSZ, SIG_IGN); /* a file that grows past its limit is then an error like a full disk */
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
    PetscCall(TFFlowPoll(flow, i, vote, &any[i]));
  }
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (any[STOP] && !reason) PetscCall(TSSetConvergedReason(ts, TS_CONVERGED_USER));
  if (any[SAVE]) {
    PetscCall(TFOutputFromTS(ts, &output));
    PetscCall(TFOutputRequestCheckpoint(output));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
