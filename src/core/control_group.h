// The limits that a container or a batch system sets through Linux's control groups, of version 1 or 2.
#pragma once

// Each is shared by all the processes of the group, and is infinite where there is none.
typedef struct {
    double bytes;
    double cores; // processor time in each second
} GroupLimits;

// `root` is the folder that holds proc/ and sys/: "" for this machine.
GroupLimits control_group_limits(const char *root);
