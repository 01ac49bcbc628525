/* The model of examples/two-phase-model.anr, with 7 resource managers. Each action is one d_step,
   so SPIN stores the same 296,448 states. */
#define EVERYONE 127
#define WORKING(m) (((prepared | committed | aborted) & m) == 0)
#define CONSISTENT assert(committed == 0 || aborted == 0)

byte prepared, committed, aborted, heard, prepared_sent;
bool decided, commit_sent, abort_sent;

#define LEAVE(m) prepared = prepared & ~m; committed = committed & ~m; aborted = aborted & ~m

#define MANAGER(m) \
  :: d_step { WORKING(m) -> prepared = prepared | m; prepared_sent = prepared_sent | m } \
  :: d_step { WORKING(m) -> aborted = aborted | m; CONSISTENT } \
  :: d_step { !decided && (prepared_sent & m) -> heard = heard | m } \
  :: d_step { commit_sent -> LEAVE(m); committed = committed | m; CONSISTENT } \
  :: d_step { abort_sent -> LEAVE(m); aborted = aborted | m; CONSISTENT }

active proctype model() {
  do
  :: d_step { !decided && heard == EVERYONE -> decided = true; commit_sent = true }
  :: d_step { !decided -> decided = true; abort_sent = true }
  MANAGER(1) MANAGER(2) MANAGER(4) MANAGER(8) MANAGER(16) MANAGER(32) MANAGER(64)
  od
}
