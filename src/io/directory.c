#include "io/directory.h"

#include "io/checkpoint.h"
#include "io/files.h"
#include "io/trajectory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define INPUT_FILE "input.yaml"
#define INPUT_MARK "# Written by Stormer: the input of this run, with its defaults filled in.\n"

// In the order of removal: were a kill to come between, results are never left looking like a run to continue.
static const char *const own_files[] = {PREVIOUS_CHECKPOINT_FILE, CHECKPOINT_FILE, DIAGNOSTICS_FILE,
                                        TRAJECTORY_FILE};

static bool make_directories(const char *path, Error *error) {
    char *prefix = text_copy(path);
    for (char *slash = strchr(prefix + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(prefix, 0777);
        *slash = '/';
    }
    free(prefix);
    return mkdir(path, 0777) == 0 || errno == EEXIST || file_fail(error, "create the directory", path);
}

// The ranks of a job that was just killed can take a moment to die. A file system without locks is not
// protected.
static void take_lock(Directory *directory, Error *error) {
    enum { TRIES = 40, PAUSE_MICROSECONDS = 50000 };
    char *path = text_format("%s/.lock", directory->path);
    directory->lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (directory->lock < 0)
        file_fail(error, "write in", directory->path);
    for (int tries = 0;
         !error->status && flock(directory->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; tries++) {
        if (tries == TRIES)
            error_set_at(error, (Place){directory->path},
                         "another run is using this directory; wait for it, or choose another with -o");
        usleep(PAUSE_MICROSECONDS);
    }
    free(path);
}

bool directory_claim(Directory *directory, bool create, Error *error) {
    if (directory->comm->rank == 0 && directory->lock < 0 &&
        (create ? make_directories(directory->path, error) : file_exists(directory->path)))
        take_lock(directory, error);
    return comm_agree(directory->comm, error);
}

void directory_release(Directory *directory) {
    if (directory->lock >= 0)
        close(directory->lock);
    directory->lock = -1;
}

static bool is_own_name(const char *name) {
    static const char *const endings[] = {"", ".draft", ".damaged"};
    for (size_t f = 0; f < COUNT_OF(own_files); f++)
        for (size_t e = 0; strncmp(name, own_files[f], strlen(own_files[f])) == 0 && e < COUNT_OF(endings); e++)
            if (text_equal(name + strlen(own_files[f]), endings[e]))
                return true;
    return false;
}

// Segments have their step and a dot before the name.
static void remove_own_files(const char *path, bool segments, Error *error) {
    DIR *directory = opendir(path);
    for (const struct dirent *entry; directory && (entry = readdir(directory));) {
        size_t digits = strspn(entry->d_name, "0123456789");
        bool own = segments ? digits && entry->d_name[digits] == '.' && is_own_name(entry->d_name + digits + 1)
                            : is_own_name(entry->d_name);
        if (own && unlinkat(dirfd(directory), entry->d_name, 0) != 0)
            file_fail(error, "remove files in", path);
    }
    if (directory)
        closedir(directory);
}

static void check_input_is_own(const char *directory, Error *error) {
    char *path = text_format("%s/" INPUT_FILE, directory), line[sizeof INPUT_MARK] = "";
    FILE *file = fopen(path, "r");
    if (file && (!fgets(line, sizeof line, file) || !text_equal(line, INPUT_MARK)))
        error_set_at(
            error, (Place){path},
            "Stormer did not write this file and will not overwrite it; choose another directory with -o");
    if (file)
        fclose(file);
    free(path);
}

static void clear(const char *directory, bool fresh, Error *error) {
    check_input_is_own(directory, error);
    for (size_t f = 0; f < COUNT_OF(own_files) && !error->status; f++) {
        char *path = text_format("%s/%s", directory, own_files[f]);
        if (fresh)
            unlink(path);
        else if (file_exists(path))
            error_set_at(error, (Place){path},
                         "there is no checkpoint to continue these results from; start again with --fresh, or "
                         "choose another directory with -o");
        free(path);
    }
    char *segments = text_format("%s/" SEGMENT_DIRECTORY, directory);
    if (!error->status) {
        remove_own_files(directory, false, error);
        remove_own_files(segments, true, error);
        rmdir(segments);
    }
    free(segments);
}

bool directory_clear(const Directory *directory, bool fresh, Error *error) {
    if (directory->comm->rank == 0)
        clear(directory->path, fresh, error);
    return comm_agree(directory->comm, error);
}

bool directory_write_input(const Directory *directory, const char *input, Error *error) {
    if (directory->comm->rank == 0) {
        char *path = text_format("%s/" INPUT_FILE, directory->path),
             *text = text_format(INPUT_MARK "%s", input);
        file_write_text(path, text, error);
        free(path);
        free(text);
    }
    return comm_agree(directory->comm, error);
}
