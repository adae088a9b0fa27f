#include "agent/bfd/damping.h"

#include "agent/base/util.h"

#define SHORT_LIFE_US (10 * SEC)
#define FORGIVEN_AFTER_US (60 * SEC)
#define FREE_STRIKES 2
#define DOUBLINGS_MAX 10 /* from the shortest interval to a second */
#define HOLD_MAX_US (16 * SEC)

static int64_t doubled(const struct damping *damping, int64_t duration_us)
{
	return duration_us << MAX(damping->strikes - FREE_STRIKES, 0);
}

void damping_note(struct damping *damping, const struct transition *transition)
{
	bool echoes_lost = transition->diag == DIAG_ECHO_FAILED;
	bool packets_lost = transition->diag == DIAG_CONTROL_EXPIRY ||
			    (transition->diag == DIAG_NEIGHBOR_DOWN &&
			     transition->evidence.remote_diag == DIAG_CONTROL_EXPIRY);

	if (transition->to == BFD_UP)
		damping->up_at = transition->mono;
	if (transition->cause == CAUSE_ADMIN)
		*damping = (struct damping){ 0 };
	if (transition->from != BFD_UP || !(echoes_lost || packets_lost) ||
	    transition->mono - damping->up_at >= SHORT_LIFE_US)
		return;
	damping->strikes += damping->strikes < FREE_STRIKES + DOUBLINGS_MAX;
	if (echoes_lost && damping->strikes > FREE_STRIKES)
		damping->held_until =
			transition->mono + MIN(doubled(damping, SEC / 2), HOLD_MAX_US);
}

bool damping_forgive(struct damping *damping, mono_us now)
{
	if (damping->strikes == 0 || now - damping->up_at < FORGIVEN_AFTER_US)
		return false;
	damping->strikes = 0;
	return true;
}

uint32_t damping_stretch(const struct damping *damping, uint32_t interval_us)
{
	return (uint32_t)MAX(MIN(doubled(damping, interval_us), SEC), interval_us);
}
