// CUDA's runtime and driver calls, on host memory, with the signatures of CuPy's wrappers.
//
// They are not written in Python, because CuPy still calls them while the interpreter exits.
#include <Python.h>
#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <map>
#include <string>

#include "grid.h"

bool run_grid(const Kernel*, unsigned blocks, unsigned size, unsigned shared, void** arguments);

constexpr size_t MEMORY = size_t(1) << 34;
constexpr int DEVICE_TO_HOST = 2, WARP_SIZE = 10, CAPABILITY_MAJOR = 75, VERSION = 12090;

static intptr_t failure(const char* cause) {
    PyErr_SetString(PyExc_RuntimeError, cause);
    return 0;
}

// Device memory lies in one range of addresses, each of which is given out once. Linux puts nothing
// else there, so the range need not be reserved, which `ulimit -v` would refuse.
constexpr size_t ADDRESSES = size_t(1) << 40, PAGE = 4096;
static char* const device = (char*)(size_t(1) << 45);
static size_t taken;
static auto& sizes = *new std::map<void*, size_t>;

extern "C" {

long launches, synchronisations, kernels, bytes;

static void touch(const void* at, size_t size) {
    if (size_t((const char*)at - device) < ADDRESSES) bytes += size;
}

// With -fsanitize=thread, g++ calls these at each load and store of a kernel.
#define COUNTS(size)                                                 \
    void __tsan_read##size(void* at) { touch(at, size); }            \
    void __tsan_write##size(void* at) { touch(at, size); }           \
    void __tsan_unaligned_read##size(void* at) { touch(at, size); }  \
    void __tsan_unaligned_write##size(void* at) { touch(at, size); }
COUNTS(1) COUNTS(2) COUNTS(4) COUNTS(8) COUNTS(16)
void __tsan_read_range(void* at, size_t size) { touch(at, size); }
void __tsan_write_range(void* at, size_t size) { touch(at, size); }
void __tsan_init() {}

#define CALL(name) host_##name
#define IGNORED(name) PyObject* CALL(name)() { Py_RETURN_NONE; }
#define WAITS(name) PyObject* CALL(name)() { ++synchronisations; Py_RETURN_NONE; }
#define GIVES(name, value) intptr_t CALL(name)() { return value; }

IGNORED(setDevice) IGNORED(_ensure_context) IGNORED(moduleUnload)
IGNORED(eventRecord) IGNORED(eventDestroy)
WAITS(deviceSynchronize) WAITS(streamSynchronize) WAITS(eventSynchronize)
GIVES(getDevice, 0) GIVES(getDeviceCount, 1) GIVES(streamIsCapturing, 0)
GIVES(pointerGetMemoryType, 0) GIVES(eventCreateWithFlags, 1)
GIVES(runtimeGetVersion, VERSION) GIVES(driverGetVersion, VERSION)

PyObject* CALL(eventQuery)() { return PyLong_FromLong(0); }
PyObject* CALL(memGetInfo)() { return Py_BuildValue("nn", MEMORY, MEMORY); }
PyObject* CALL(getDeviceProperties)() {
    return Py_BuildValue("{sysi}", "name", "the CPU", "warpSize", 32);
}
int CALL(deviceGetAttribute)(int attribute) {
    return attribute == CAPABILITY_MAJOR ? 8 : attribute == WARP_SIZE ? 32 : 0;
}

intptr_t CALL(malloc)(size_t size) {
    char* memory = device + taken;
    size = (size / PAGE + 1) * PAGE;
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    if (taken + size > ADDRESSES || mmap(memory, size, PROT_READ | PROT_WRITE, flags, -1, 0) != memory)
        return (intptr_t)PyErr_NoMemory();
    taken += sizes[memory] = size;
    return (intptr_t)memset(memory, 0xA5, size);  // what was never written must not pass for zeros
}
PyObject* CALL(free)(void* memory) {
    munmap(memory, sizes.extract(memory).mapped());
    Py_RETURN_NONE;
}
PyObject* CALL(memset)(void* memory, int value, size_t size) {
    memset(memory, value, size), touch(memory, size);
    Py_RETURN_NONE;
}
PyObject* CALL(memcpyAsync)(void* to, void* from, size_t size) {
    memmove(to, from, size), touch(to, size), touch(from, size);
    Py_RETURN_NONE;
}
PyObject* CALL(memcpy)(void* to, void* from, size_t size, int kind) {
    synchronisations += kind == DEVICE_TO_HOST;
    return CALL(memcpyAsync)(to, from, size);
}
intptr_t CALL(hostAlloc)(size_t size) { return (intptr_t)aligned_alloc(PAGE, (size / PAGE + 1) * PAGE); }
PyObject* CALL(freeHost)(void* memory) {
    free(memory);
    Py_RETURN_NONE;
}
PyObject* CALL(memsetAsync)(void* at, int value, size_t size) { return CALL(memset)(at, value, size); }

// What CuPy takes for a cubin is a shared library.
intptr_t CALL(moduleLoadData)(PyObject* image) {
    ++kernels;
    char path[] = P_tmpdir "/kernel-XXXXXX";
    int file = mkstemp(path);
    bool written = write(file, PyBytes_AS_STRING(image), Py_SIZE(image)) == Py_SIZE(image);
    void* module = written ? dlopen(path, RTLD_NOW) : nullptr;
    close(file), unlink(path);
    return module ? (intptr_t)module : failure(written ? dlerror() : "cannot write a kernel");
}
intptr_t CALL(moduleGetFunction)(void* module, PyObject* name) {
    void* kernel = dlsym(module, (std::string("kernel_") + PyUnicode_AsUTF8(name)).c_str());
    return kernel ? (intptr_t)kernel : failure(dlerror());
}
PyObject* CALL(launchKernel)(const Kernel* kernel, unsigned blocks, unsigned grid_y, unsigned grid_z,
                             unsigned size, unsigned block_y, unsigned block_z, unsigned shared,
                             intptr_t /* stream */, void** arguments) {
    ++launches;
    if (grid_y * grid_z * block_y * block_z != 1 || !run_grid(kernel, blocks, size, shared, arguments))
        return (PyObject*)failure("a launch is invalid, has several dimensions, or is deadlocked");
    Py_RETURN_NONE;
}
}
