#include "core/memory.h"

#include "core/control_group.h"

#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { PAGE = 4096, HUGE_PAGE = 2 << 20 };

// By default glibc comes to keep arrays of up to 32 MB in its heap, where sorting the fields then leaves holes
// as large as the particles themselves.
void memory_configure(void) {
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, HUGE_PAGE);
    mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

static void *checked(void *memory) {
    if (!memory) {
        fputs("stormer: out of memory; use more nodes or ask for more memory, then run again to resume\n",
              stderr);
        abort();
    }
    return memory;
}

static size_t byte_count(size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes))
        checked(NULL);
    return bytes ? bytes : 1;
}

void *memory_zeroed(size_t count, size_t size) {
    return checked(calloc(byte_count(count, size), 1));
}

void *memory_aligned(size_t count, size_t size) {
    size_t bytes = byte_count(count, size);
    void *memory = NULL;
    checked(posix_memalign(&memory, bytes < HUGE_PAGE ? CACHE_LINE : PAGE, bytes) == 0 ? memory : NULL);
#ifdef MADV_HUGEPAGE // which saves 5% of a large run, where the system gives such pages only on request
    if (bytes >= HUGE_PAGE)
        madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

void *memory_resize(void *memory, size_t count, size_t size) {
    return checked(realloc(memory, byte_count(count, size)));
}

void *memory_copy(const void *memory, size_t count, size_t size) {
    void *copy = memory_resize(NULL, count, size);
    return count && size ? memcpy(copy, memory, count * size) : copy;
}

// 0 if there is none.
static double number_in_file(const char *path) {
    char text[64];
    FILE *file = fopen(path, "r");
    if (!file)
        return 0;
    double number = fgets(text, sizeof text, file) ? strtod(text, NULL) : 0;
    fclose(file);
    return number;
}

// Libraries map far more than they touch. This is measured once, before the particles add to it.
static double mapped_at_start(void) {
    static double bytes;
    if (bytes == 0)
        bytes = number_in_file("/proc/self/statm") * (double)sysconf(_SC_PAGESIZE);
    return bytes;
}

static double resource_limit(int resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? (double)limit.rlim_cur
                                                                               : INFINITY;
}

double memory_available(double *shared) {
    *shared =
        fmin((double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE), control_group_limits("").bytes);
    return fmin(*shared, fmin(resource_limit(RLIMIT_AS) - mapped_at_start(), resource_limit(RLIMIT_DATA)));
}

// Not from getrusage, whose peak includes that of the process that launched this one.
double memory_peak(void) {
    double kilobytes = 0;
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", 6) == 0)
            kilobytes = strtod(line + 6, NULL);
    if (status)
        fclose(status);
    return 1024 * kilobytes;
}
