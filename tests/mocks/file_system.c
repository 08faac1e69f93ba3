/* Preloaded into a program, this makes its file system behave like others:
 *
 * FLOCK_ERRNO=N   every flock fails with this code, as on a mount without locks.
 * HELD_FILE=NAME  a file of this name can be neither replaced nor renamed, as on Windows while a
 *                 viewer has it open. With HELD_TRIES=N the viewer lets go after N tries.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int flock(int file, int operation) {
    const char *code = getenv("FLOCK_ERRNO");
    if (code) {
        errno = atoi(code);
        return -1;
    }
    int (*real)(int, int) = dlsym(RTLD_NEXT, "flock");
    return real(file, operation);
}

static int is_held(const char *path) {
    const char *held = getenv("HELD_FILE"), *slash = strrchr(path, '/');
    return held && strcmp(slash ? slash + 1 : path, held) == 0 && access(path, F_OK) == 0;
}

int rename(const char *from, const char *to) {
    static int tries;
    const char *most = getenv("HELD_TRIES");
    if ((is_held(from) || is_held(to)) && (!most || tries++ < atoi(most))) {
        errno = EACCES;
        return -1;
    }
    int (*real)(const char *, const char *) = dlsym(RTLD_NEXT, "rename");
    return real(from, to);
}
