/* Preloaded into mr, this counts its operations on files and spoils the one numbered FAULT_AT.
 * FAULT is "fail" for one I/O error, "full" for a disk that stays full, or "kill" for SIGKILL. */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

enum effect { READS, FREES, TAKES_SPACE };

static int spoils(enum effect effect) {
    static long operations;
    const char fault = getenv("FAULT")[1];
    const int is_full = fault == 'u', kills = fault == 'i';
    if ((is_full && effect != TAKES_SPACE) || (kills && effect == READS)) return 0;
    const long past = __sync_fetch_and_add(&operations, 1) - atol(getenv("FAULT_AT"));
    if (past < 0 || (past > 0 && !is_full)) return 0;
    if (past == 0) syscall(SYS_write, 2, "injected\n", 9);
    if (kills) raise(SIGKILL);
    errno = is_full ? ENOSPC : EIO;
    return 1;
}

static int is_file(int descriptor) {
    struct stat status;
    return descriptor > 2 && fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) && status.st_blksize >= 4096;
}

static int is_ours(const char *path) { return strncmp(path, "/proc", 5) && strncmp(path, "/sys", 4); }

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    const mode_t mode = va_arg(rest, mode_t);
    va_end(rest);
    return is_ours(path) && spoils(flags & O_CREAT ? TAKES_SPACE : READS) ? -1 : REAL(open64)(path, flags, mode);
}

DIR *opendir(const char *path) { return is_ours(path) && spoils(READS) ? NULL : REAL(opendir)(path); }
ssize_t read(int file, void *to, size_t len) { return is_file(file) && spoils(READS) ? -1 : REAL(read)(file, to, len); }
ssize_t write(int file, const void *from, size_t len) { return is_file(file) && spoils(TAKES_SPACE) ? -1 : REAL(write)(file, from, len); }
ssize_t pread64(int file, void *to, size_t len, off64_t at) { return spoils(READS) ? -1 : REAL(pread64)(file, to, len, at); }
int mkdir(const char *path, mode_t mode) { return access(path, F_OK) && spoils(TAKES_SPACE) ? -1 : REAL(mkdir)(path, mode); }
int rename(const char *from, const char *to) { return spoils(FREES) ? -1 : REAL(rename)(from, to); }
int unlink(const char *path) { return spoils(FREES) ? -1 : REAL(unlink)(path); }
int linkat(int a, const char *from, int b, const char *to, int flags) { return spoils(TAKES_SPACE) ? -1 : REAL(linkat)(a, from, b, to, flags); }

/* No test cuts the power, so nothing need wait for the disk. */
int fsync(int file) { return is_file(file) && spoils(TAKES_SPACE) ? -1 : 0; }
