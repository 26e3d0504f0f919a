// A library for LD_PRELOAD that makes one folder behave like a faulty or networked disk.
//
//   DISK_FOLDER        the folder, as an absolute path without links; nothing outside it is touched
//   DISK_STATE         another folder on the same file system, for the model's own files
//   DISK_NAME_CACHE    if set, each rank but the first is an NFS client that remembers which file a name led to
//   DISK_NO_FALLOCATE  if set, space cannot be reserved, as on NFS before 4.2
//   DISK_NO_LINKS      if set, there are no hard links
//   DISK_FAULT         "KIND RANK N": what befalls the Nth operation of that rank that changes the folder
//       error          it fails with EIO
//       lost           it does nothing, and reports success
//       full           the disk is full from then on, for all ranks
//       kill           the rank is killed
//
// Each rank lists its operations in DISK_STATE/operations.RANK.
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

typedef struct {
    char characters[PATH_MAX];
} Path;

static int own_rank(void) {
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    if (!rank)
        rank = getenv("PMI_RANK");
    return rank ? (int)strtol(rank, NULL, 10) : 0;
}

static Path state_path(const char *name, unsigned long number) {
    Path path;
    snprintf(path.characters, sizeof path.characters, "%s/%s.%lu", getenv("DISK_STATE"), name, number);
    return path;
}

static bool is_on_disk(const char *path) {
    const char *folder = getenv("DISK_FOLDER");
    return folder && strncmp(path, folder, strlen(folder)) == 0;
}

static Path path_of(int file) {
    char link[32];
    Path path = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (readlink(link, path.characters, sizeof path.characters - 1) < 0)
        path.characters[0] = '\0';
    return path;
}

static void append_line(Path log, const char *operation, const char *path) {
    FILE *file = REAL(fopen)(log.characters, "a");
    if (!file)
        abort();
    fprintf(file, "%s %s\n", operation, path);
    fclose(file);
}

typedef enum { PROCEED, FAIL, PRETEND } Fate;

static Fate fail_with(int cause) {
    errno = cause;
    return FAIL;
}

static Fate fate_of(const char *operation, const char *path, bool needs_space) {
    static long operations;
    if (!is_on_disk(path))
        return PROCEED;
    int earlier_cause = errno;
    append_line(state_path("operations", own_rank()), operation, path);
    char now[48];
    snprintf(now, sizeof now, " %d %ld", own_rank(), ++operations);
    const char *fault = getenv("DISK_FAULT"), *moment = fault ? strchr(fault, ' ') : NULL;
    if (moment && strcmp(moment, now) == 0) {
        if (strncmp(fault, "error", 5) == 0)
            return fail_with(EIO);
        if (strncmp(fault, "lost", 4) == 0)
            return PRETEND;
        if (strncmp(fault, "kill", 4) == 0)
            raise(SIGKILL);
        append_line(state_path("full", 0), operation, path);
    }
    if (needs_space && access(state_path("full", 0).characters, F_OK) == 0)
        return fail_with(ENOSPC);
    errno = earlier_cause;
    return PROCEED;
}

// As in nfs(5), "Directory entry caching", for longer than any test lasts. The memory is a hard link, so it
// outlives the job. A file that has lost all its real names is stale, and is looked up again.
static const char *look_up(const char *path, Path *remembered) {
    if (!getenv("DISK_NAME_CACHE") || own_rank() == 0 || !is_on_disk(path))
        return path;
    unsigned long hash = own_rank();
    for (const char *c = path; *c; c++)
        hash = hash * 1099511628211UL + (unsigned char)*c;
    *remembered = state_path("name", hash);
    struct stat status;
    if (stat(remembered->characters, &status) == 0 && status.st_nlink > 1)
        return remembered->characters;
    unlink(remembered->characters);
    REAL(link)(path, remembered->characters);
    return path;
}

int open(const char *path, int flags, ...) {
    va_list arguments;
    va_start(arguments, flags);
    mode_t mode = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    if (flags & O_CREAT && fate_of("create", path, false) == FAIL)
        return -1;
    Path remembered;
    return REAL(open)(look_up(path, &remembered), flags, mode);
}

int open64(const char *path, int flags, ...) __attribute__((alias("open")));

FILE *fopen(const char *path, const char *mode) {
    Path remembered;
    return REAL(fopen)(look_up(path, &remembered), mode);
}

static Fate fate_of_write(int file, off_t offset, size_t count) {
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode))
        return PROCEED;
    if (offset < 0)
        offset = lseek(file, 0, SEEK_CUR);
    bool reserved = !getenv("DISK_NO_FALLOCATE") && offset + (off_t)count <= 512 * status.st_blocks;
    return fate_of("write", path_of(file).characters, !reserved);
}

// Returns from the calling function, with the real call's result or in its stead.
#define ANSWER(fate, success, call)                                                                            \
    switch (fate) {                                                                                            \
    case FAIL:                                                                                                 \
        return -1;                                                                                             \
    case PRETEND:                                                                                              \
        return success;                                                                                        \
    default:                                                                                                   \
        return call;                                                                                           \
    }

ssize_t write(int file, const void *data, size_t count){
    ANSWER(fate_of_write(file, -1, count), (ssize_t)count, REAL(write)(file, data, count))}

ssize_t pwrite(int file, const void *data, size_t count, off_t offset){
    ANSWER(fate_of_write(file, offset, count), (ssize_t)count, REAL(pwrite)(file, data, count, offset))}

ssize_t pwrite64(int file, const void *data, size_t count, off_t offset) __attribute__((alias("pwrite")));

ssize_t pwritev(int file, const struct iovec *parts, int part_count, off_t offset) {
    size_t count = 0;
    for (int p = 0; p < part_count; p++)
        count += parts[p].iov_len;
    ANSWER(fate_of_write(file, offset, count), (ssize_t)count, REAL(pwritev)(file, parts, part_count, offset))
}

int fallocate(int file, int mode, off_t offset, off_t count) {
    Path path = path_of(file);
    if (getenv("DISK_NO_FALLOCATE") && is_on_disk(path.characters)) {
        errno = EOPNOTSUPP;
        return -1;
    }
    ANSWER(fate_of("fallocate", path.characters, true), 0, REAL(fallocate)(file, mode, offset, count))
}

int ftruncate(int file, off_t length) {
    ANSWER(fate_of("truncate", path_of(file).characters, false), 0, REAL(ftruncate)(file, length))
}

int ftruncate64(int file, off_t length) __attribute__((alias("ftruncate")));

int fsync(int file) {
    // A flush matters only to a power cut, and would take most of the tests' time.
    Path path = path_of(file);
    ANSWER(fate_of("sync", path.characters, false), 0, is_on_disk(path.characters) ? 0 : REAL(fsync)(file))
}

// NFS may report a failed write when the file is closed, which it then is all the same.
int close(int file) {
    int earlier_cause = errno, access_mode = fcntl(file, F_GETFL) & O_ACCMODE;
    errno = earlier_cause;
    bool written = access_mode == O_WRONLY || access_mode == O_RDWR;
    bool fails = written && fate_of("close", path_of(file).characters, false) == FAIL;
    int result = REAL(close)(file);
    return fails ? -1 : result;
}

int rename(const char *from, const char *to) {
    return fate_of("rename", to, false) == FAIL ? -1 : REAL(rename)(from, to);
}

int link(const char *from, const char *to) {
    if (getenv("DISK_NO_LINKS") && is_on_disk(to)) {
        errno = EPERM;
        return -1;
    }
    return fate_of("link", to, false) == FAIL ? -1 : REAL(link)(from, to);
}
