/* Turns what the journal hands over into rows, lanes and incidents, inside a transaction. */
#pragma once

#include "db/history/identities.h"
#include "db/history/journal_owner.h"

/* All that a rollback would undo is in the database, so a batch can simply be recorded again. */
struct recorder {
	struct sql *sql;
	struct identities *identities;
	steady_us boot_at;	   /* the host may have been off for any time before this */
	struct by_index standings; /* each lane's last condition, in case the database is lost */
};

void record_batch(struct recorder *recorder, const struct batch *batch);

/* Ends every lane where the run before was last known to be alive. */
void record_absence(struct recorder *recorder, steady_us since);

/* Takes over the lanes of a run that handed its sessions to this one. */
void record_takeover(struct recorder *recorder);

/* Notes a gap; no loss at all is ignored. */
void record_loss(struct recorder *recorder, const struct loss *loss);

/* Starts the lanes anew in an empty database. */
void record_standings(struct recorder *recorder, steady_us at);

void recorder_free(struct recorder *recorder);
