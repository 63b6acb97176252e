/* gfortran allocates with malloc, whose blocks start anywhere in a cache line, so that most vector
   loads would straddle two. The linker's --wrap sends this extension's calls here instead.
   Aligning is slow, so it is kept for sizes that an array of many whole vectors can have. */
#include <stdlib.h>

void *__real_malloc(size_t size) __attribute__((weak));

__attribute__((used, visibility("hidden"))) void *__wrap_malloc(size_t size) {
    void *block;
    if (size < 1024 || size % (4 * sizeof(double))) return __real_malloc(size);
    return posix_memalign(&block, 64, size) ? NULL : block;
}
