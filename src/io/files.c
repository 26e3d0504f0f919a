#include "io/files.h"

#include "core/memory.h"
#include "core/random.h"
#include "core/text.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_fail(Error *error, const char *action, const char *path) {
    bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
    return fail(error, STATUS_IO, "cannot %s %s: %s%s", action, path, strerror(errno ? errno : EIO),
                full ? "; make room, then run again to resume" : "");
}

bool file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

char *file_draft_path(const char *path) {
    return text_format("%s" DRAFT_ENDING, path);
}

bool file_sync(const char *path, Error *error) {
    int file = open(path, O_RDONLY);
    bool ok = (file >= 0 && (fsync(file) == 0 || errno == EINVAL)) || file_fail(error, "write", path);
    if (file >= 0)
        close(file);
    return ok;
}

bool file_is_shared(const Comm *comm, const char *path, int flags, Error *error) {
    int file = open(path, flags);
    if (file >= 0)
        close(file);
    else if (comm->rank > 0 && errno == ENOENT)
        error_set(error, STATUS_IO, "rank %d cannot see %s; choose a directory that all nodes share with -o",
                  comm->rank, path);
    else
        file_fail(error, "open", path);
    return comm_agree(comm, error);
}

bool file_replace(const char *from, const char *to, Error *error) {
    if (rename(from, to) != 0)
        return file_fail(error, "write", to);
    unlink(from); // renaming does nothing when both names are of one file
    char *copy = text_copy(to);
    bool ok = file_sync(dirname(copy), error);
    free(copy);
    return ok;
}

bool file_write_text(const char *path, const char *text, Error *error) {
    char *draft = file_draft_path(path);
    FILE *file = fopen(draft, "w");
    bool written = file && fputs(text, file) >= 0;
    bool ok = ((!file || fclose(file) == 0) && written) || file_fail(error, "write", path);
    ok = ok && file_sync(draft, error) && file_replace(draft, path, error);
    unlink(draft);
    free(draft);
    return ok;
}

bool file_reserve(const char *path, int64_t bytes, Error *error) {
    int file = open(path, O_WRONLY | O_CREAT, 0666), result = -1;
    while (file >= 0 && (result = fallocate(file, 0, 0, bytes)) != 0 && errno == EINTR)
        continue;
    bool ok = result == 0 || errno == EOPNOTSUPP || errno == ENOSYS || file_fail(error, "write", path);
    if (file >= 0)
        close(file);
    return ok;
}

static bool sum_words(int file, int64_t offset, int64_t first, int64_t end, uint64_t *sum) {
    enum { WORDS_AT_ONCE = 1 << 14 };
    uint64_t words[WORDS_AT_ONCE];
    for (; first < end; first += WORDS_AT_ONCE) {
        int64_t count = end - first < WORDS_AT_ONCE ? end - first : WORDS_AT_ONCE;
        words[count - 1] = 0; // the file may end inside its last word
        if (pread(file, words, count * sizeof *words, offset + 8 * first) <= 8 * (count - 1))
            return false;
        uint64_t part = 0;
        for (int64_t i = 0; i < count; i++)
            part += mix_bits(words[i] + (uint64_t)(first + i) * 0x9e3779b97f4a7c15);
        *sum += part;
    }
    return true;
}

bool file_checksum(const Comm *comm, const char *path, int64_t skipped_bytes, uint64_t *checksum) {
    struct stat status = {0};
    int file = open(path, O_RDONLY);
    bool ok = file >= 0 && fstat(file, &status) == 0 && status.st_size >= skipped_bytes;
    int64_t words = (status.st_size - skipped_bytes + 7) / 8;
    uint64_t sum = comm->rank == 0 ? mix_bits((uint64_t)status.st_size) : 0;
    ok = ok && sum_words(file, skipped_bytes, comm_even_start(comm, words, comm->rank),
                         comm_even_start(comm, words, comm->rank + 1), &sum);
    if (file >= 0)
        close(file);
    *checksum = (uint64_t)comm_total(comm, (int64_t)sum);
    return comm_total(comm, !ok) == 0;
}
