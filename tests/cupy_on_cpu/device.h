// The built-ins of CUDA C++ that CuPy's kernels use. One thread runs at a time.
#include <assert.h>
#include <math.h>
#include <stddef.h>
#include <string.h>

#include <limits>
#include <tuple>
#include <type_traits>
#include <utility>

#include "grid.h"

#define CUPY_JIT_MODE
#define CUDART_INF INFINITY
#define __host__
#define __device__
#define __global__
#define __forceinline__ inline
#define __shared__ static __attribute__((aligned(16)))

namespace cuda { namespace std = ::std; }

inline void __syncthreads() { wait_for_block(); }
inline void __syncwarp() { wait_for_warp(); }

template <class T> T from_lane(unsigned lane, T mine) {
    unsigned long long bits = 0;
    memcpy(&bits, &mine, sizeof(T));
    bits = shuffle(bits, lane);
    memcpy(&mine, &bits, sizeof(T));
    return mine;
}
template <class T> T __shfl_xor_sync(unsigned, T value, int mask, int = 32) {
    return from_lane((threadIdx.x % 32) ^ mask, value);
}
template <class T> T __shfl_up_sync(unsigned, T value, unsigned distance, int = 32) {
    unsigned lane = threadIdx.x % 32;
    return from_lane(lane < distance ? lane : lane - distance, value);
}

inline int __float_as_int(float x) { return __builtin_bit_cast(int, x); }
inline float __int_as_float(int x) { return __builtin_bit_cast(float, x); }
inline long long __double_as_longlong(double x) { return __builtin_bit_cast(long long, x); }
inline double __longlong_as_double(long long x) { return __builtin_bit_cast(double, x); }
inline int __popc(unsigned x) { return __builtin_popcount(x); }
inline int __popcll(unsigned long long x) { return __builtin_popcountll(x); }
inline int __clz(int x) { return x == 0 ? 32 : __builtin_clz(x); }

template <class A, class B, class T = std::common_type_t<A, B>> T min(A a, B b) {
    if constexpr (std::is_floating_point_v<T>) return fmin(T(a), T(b));
    else return T(b) < T(a) ? b : a;
}
template <class A, class B, class T = std::common_type_t<A, B>> T max(A a, B b) {
    if constexpr (std::is_floating_point_v<T>) return fmax(T(a), T(b));
    else return T(b) > T(a) ? b : a;
}

// Only the overloads that CUDA has. CuPy's atomics.cuh adds the rest, faults and all.
#define ADDS(T) inline T atomicAdd(T* at, T value) { return std::exchange(*at, *at + value); }
#define COMPARES(T)                                                               \
    inline T atomicMin(T* at, T value) { return std::exchange(*at, min(*at, value)); } \
    inline T atomicMax(T* at, T value) { return std::exchange(*at, max(*at, value)); } \
    inline T atomicCAS(T* at, T old, T value) { return std::exchange(*at, *at == old ? value : *at); }
ADDS(int) ADDS(unsigned) ADDS(unsigned long long) ADDS(float) ADDS(double)
COMPARES(int) COMPARES(unsigned) COMPARES(long long) COMPARES(unsigned long long)

// Templates in the kernels name this type, but no array of ours has it.
template <class T> struct complex {
    complex(T = 0, T = 0);
    T real() const;
    T imag() const;
    friend T abs(complex) { return NAN; }
};

#include <cupy/atomics.cuh>
#include <cupy/carray.cuh>

template <class... Parameter, size_t... position>
void unpack(void (*kernel)(Parameter...), void** arguments, std::index_sequence<position...>) {
    kernel(*static_cast<Parameter*>(arguments[position])...);
}
template <class... Parameter> void unpack(void (*kernel)(Parameter...), void** arguments) {
    unpack(kernel, arguments, std::index_sequence_for<Parameter...>());
}
#define EXPORT(name, has_barriers) \
    extern "C" { Kernel kernel_##name = {[](void** given) { unpack(name, given); }, has_barriers}; }
