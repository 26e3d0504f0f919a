#include "core/control_group.h"
#include "core/text.h"

#include <criterion/criterion.h>
#include <ftw.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static char root[] = "/tmp/stormer-groups-XXXXXX";

static void make_root(void) {
    cr_assert(mkdtemp(root));
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    return remove(path);
}

static void remove_root(void) {
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void put(const char *name, const char *text) {
    char *path = text_format("%s/%s", root, name);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    free(path);
    cr_assert(file);
    fputs(text, file);
    fclose(file);
}

TestSuite(control_group, .init = make_root, .fini = remove_root);

Test(control_group, version_2_takes_the_least_of_the_ancestors) {
    put("proc/self/cgroup", "0::/pods/a:b/task\n");
    put("sys/fs/cgroup/pods/cpu.max", "800000 100000\n");
    put("sys/fs/cgroup/pods/memory.max", "4294967296\n");
    put("sys/fs/cgroup/pods/a:b/cpu.max", "125000 50000\n");
    put("sys/fs/cgroup/pods/a:b/task/cpu.max", "max 100000\n");
    put("sys/fs/cgroup/pods/a:b/task/memory.max", "max\n");
    put("sys/fs/cgroup/pods/other/cpu.max", "10000 100000\n");
    GroupLimits limits = control_group_limits(root);
    cr_expect(limits.cores == 2.5 && limits.bytes == 4294967296.0);
}

Test(control_group, version_2_in_its_own_namespace) {
    put("proc/self/cgroup", "0::/\n");
    put("sys/fs/cgroup/cpu.max", "50000 100000\n");
    GroupLimits limits = control_group_limits(root);
    cr_expect(limits.cores == 0.5 && isinf(limits.bytes));
}

Test(control_group, version_1_mounted_at_the_container) {
    put("proc/self/cgroup", "5:cpuset:/\n4:memory:/docker/1f\n3:cpu,cpuacct:/docker/1f\n1:name=systemd:/x\n");
    put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "300000\n");
    put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    put("sys/fs/cgroup/memory/memory.limit_in_bytes", "1000000000\n");
    GroupLimits limits = control_group_limits(root);
    cr_expect(limits.cores == 3 && limits.bytes == 1e9);
}

Test(control_group, version_1_beneath_a_group_without_a_quota) {
    put("proc/self/cgroup", "3:cpuacct,cpu:/job\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    cr_expect(isinf(control_group_limits(root).cores));
    put("sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "40000\n");
    put("sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "10000\n");
    cr_expect(control_group_limits(root).cores == 4);
}

Test(control_group, absent_or_garbled_files_set_no_limit) {
    cr_expect(isinf(control_group_limits(root).cores));
    put("proc/self/cgroup", "nonsense\n0::/\n");
    put("sys/fs/cgroup/cpu.max", "100000\n");
    put("sys/fs/cgroup/memory.max", "");
    GroupLimits limits = control_group_limits(root);
    cr_expect(isinf(limits.cores) && isinf(limits.bytes));
}
