/* gfortran allocates with malloc, whose blocks start anywhere in a cache line, so that most vector
   loads would straddle two. The linker's --wrap sends this extension's calls here instead. */
#include <stdlib.h>

__attribute__((used, visibility("hidden"))) void *__wrap_malloc(size_t size) {
    void *block;
    return posix_memalign(&block, 64, size) ? NULL : block;
}
