// A disk that can be full, and that knows what was synced. It is loaded with LD_PRELOAD, and covers $SOAK_DISK/files.
//
// While $SOAK_DISK/full exists, no file grows past the block that it ends in. While $SOAK_DISK/synced exists, each
// sync leaves there what it has made durable, under the number of the inode: a file's bytes, or a directory's names.
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#define BLOCK 4096
#define REAL(name) static __typeof__(name) *real; if (!real) real = dlsym(RTLD_NEXT, #name)

static char files[PATH_MAX], full[PATH_MAX], synced[PATH_MAX];

__attribute__((constructor)) static void start(void) {
  const char *root = getenv("SOAK_DISK");
  if (!root) abort();
  snprintf(files, PATH_MAX, "%s/files", root);
  snprintf(full, PATH_MAX, "%s/full", root);
  snprintf(synced, PATH_MAX, "%s/synced", root);
}

static void must(int holds, const char *what) {
  if (holds) return;
  perror(what);
  abort();
}

static int is_covered(int fd) {
  char link[32], path[PATH_MAX];
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  size_t length = strlen(files);
  return readlink(link, path, PATH_MAX) >= (ssize_t)length && memcmp(path, files, length) == 0;
}

// How many bytes fit at an offset, or at the file's own with -1. With none, errno says so.
static size_t room(int fd, off_t offset, size_t wanted) {
  int before = errno;
  struct stat file;
  int is_full = access(full, F_OK) == 0 && is_covered(fd) && fstat(fd, &file) == 0;
  errno = before;
  if (!is_full) return wanted;
  if (offset < 0) offset = fcntl(fd, F_GETFL) & O_APPEND ? file.st_size : lseek(fd, 0, SEEK_CUR);
  off_t left = (file.st_size + BLOCK - 1) / BLOCK * BLOCK - offset;
  if (left > 0) return (size_t)left < wanted ? (size_t)left : wanted;
  errno = ENOSPC;
  return 0;
}

#define WRITE(name, offset, parameters, arguments)            \
  ssize_t name parameters {                                   \
    REAL(name);                                               \
    if (size > 0 && !(size = room(fd, offset, size))) return -1; \
    return real arguments;                                    \
  }
WRITE(write, -1, (int fd, const void *bytes, size_t size), (fd, bytes, size))
WRITE(pwrite, at, (int fd, const void *bytes, size_t size, off_t at), (fd, bytes, size, at))
WRITE(pwrite64, at, (int fd, const void *bytes, size_t size, off64_t at), (fd, bytes, size, at))

#define WRITE_PARTS(name, offset, parameters, arguments)  \
  ssize_t name parameters {                               \
    REAL(name);                                           \
    size_t size = 0;                                      \
    for (int i = 0; i < count; i++) size += parts[i].iov_len; \
    if (room(fd, offset, size) == size) return real arguments; \
    errno = ENOSPC;                                       \
    return -1;                                            \
  }
WRITE_PARTS(writev, -1, (int fd, const struct iovec *parts, int count), (fd, parts, count))
WRITE_PARTS(pwritev, at, (int fd, const struct iovec *parts, int count, off_t at), (fd, parts, count, at))
WRITE_PARTS(pwritev64, at, (int fd, const struct iovec *parts, int count, off64_t at), (fd, parts, count, at))

// A second name keeps an inode, and its number, after the file is deleted.
static void pin(int directory, const char *name, ino_t inode) {
  char path[PATH_MAX + 32];
  snprintf(path, sizeof path, "%s/%lu.pin", synced, inode);
  linkat(directory, name, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
}

static void copy_bytes(int fd, ino_t inode, int to) {
  char link[32], bytes[65536];
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  pin(AT_FDCWD, link, inode);
  // Closing a second descriptor drops the process's locks on a file, so one that can read is used as it is.
  int from = (fcntl(fd, F_GETFL) & O_ACCMODE) == O_WRONLY ? open(link, O_RDONLY) : fd;
  ssize_t size;
  for (off_t at = 0; (size = pread(from, bytes, sizeof bytes, at)) > 0; at += size)
    must(syscall(SYS_write, to, bytes, size) == size, "copy a synced file");
  must(size == 0, "read a synced file");
  if (from != fd) close(from);
}

static void list_names(int fd, int to) {
  DIR *directory = fdopendir(openat(fd, ".", O_RDONLY));
  must(directory != NULL, "list a synced directory");
  for (struct dirent *entry; (entry = readdir(directory));) {
    if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
    if (entry->d_type != DT_DIR) pin(fd, entry->d_name, entry->d_ino);
    dprintf(to, "%c %lu %s\n", entry->d_type == DT_DIR ? 'd' : 'f', entry->d_ino, entry->d_name);
  }
  closedir(directory);
}

// Syncs of one inode take turns, or an older copy could replace a newer one. A kill leaves the last whole copy.
static void keep(int fd) {
  struct stat file;
  if (access(synced, F_OK) != 0 || !is_covered(fd) || fstat(fd, &file) != 0) return;
  char turn[PATH_MAX + 32], next[PATH_MAX + 32], kept[PATH_MAX + 32];
  snprintf(turn, sizeof turn, "%s/%lu.turn", synced, file.st_ino);
  snprintf(next, sizeof next, "%s/%lu.next", synced, file.st_ino);
  snprintf(kept, sizeof kept, "%s/%lu.%s", synced, file.st_ino, S_ISDIR(file.st_mode) ? "names" : "bytes");
  int lock = open(turn, O_RDONLY | O_CREAT | O_CLOEXEC, 0666);
  must(lock >= 0, turn);
  while (flock(lock, LOCK_EX) != 0) must(errno == EINTR, turn);
  unlink(next);
  int to = open(next, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  must(to >= 0, next);
  if (S_ISDIR(file.st_mode)) list_names(fd, to);
  else copy_bytes(fd, file.st_ino, to);
  close(to);
  must(rename(next, kept) == 0, kept);
  close(lock);
}

#define SYNC(name)     \
  int name(int fd) {   \
    REAL(name);        \
    keep(fd);          \
    return real(fd);   \
  }
SYNC(fsync)
SYNC(fdatasync)
