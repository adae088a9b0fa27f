#include "agent/engine/verdict.h"

/* After a pause of the host, the kernel may stamp packets this long before our thread runs. */
#define RESUME_SLACK_US (5 * MSEC)

mono_us verdict_time(const struct core *core, const struct runner *runner, mono_us deadline,
		     mono_us horizon)
{
	int64_t stall_us = core->stall_ended - core->stall_began;
	int64_t detect_us = bfd_session_detect_time(&runner->bfd);

	if (runner->bfd.echo.interval_us != 0)
		detect_us = MIN(detect_us, (int64_t)runner->bfd.announced.detect_mult *
						   runner->bfd.echo.interval_us);
	/* A packet stamped well inside the stall shows that the kernel went on receiving. */
	if (stall_us < detect_us / 4 || deadline < core->stall_began ||
	    horizon < core->stall_ended - RESUME_SLACK_US)
		return deadline;
	return MAX(deadline, core->stall_ended + MIN(stall_us, detect_us));
}

static bool link_was_lost(const struct runner *runner, mono_us since)
{
	enum obstacle obstacle = runner->path.obstacle;

	return runner->link_lost_at > since || obstacle == OBSTACLE_NO_CARRIER ||
	       obstacle == OBSTACLE_INTERFACE_DOWN || obstacle == OBSTACLE_NO_INTERFACE;
}

void verdict_refine(const struct core *core, const struct runner *runner,
		    struct transition *transition)
{
	const struct evidence *evidence = &transition->evidence;
	bool we_timed_out =
		transition->cause == CAUSE_TIMEOUT || transition->cause == CAUSE_ECHO_TIMEOUT;
	bool peer_timed_out = transition->cause == CAUSE_PEER_DOWN &&
			      evidence->remote_diag == DIAG_CONTROL_EXPIRY;

	if (transition->cause == CAUSE_ADMIN && core->stopping)
		transition->cause = CAUSE_AGENT_STOP;
	if (!we_timed_out && !peer_timed_out)
		return;

	/* What happened before this cannot be the reason. */
	mono_us since =
		MAX(transition->mono - 2 * evidence->detect_time_us, runner->cell->status.last_up);
	if (link_was_lost(runner, since))
		transition->cause = CAUSE_LINK_DOWN;
	else if (runner->starved_at > since ||
		 (we_timed_out && core->overflow_at > runner->bfd.last_rx))
		transition->cause = CAUSE_LOCAL_STALL;
}
