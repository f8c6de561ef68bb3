// Inside the plugin a failure is an exception. Ceph gets an errno and a message instead.
#pragma once

#include <cerrno>
#include <new>
#include <ostream>
#include <stdexcept>
#include <string>

namespace subspace {

struct Failure : std::runtime_error {
    explicit Failure(const std::string& cause, int errno_value = EINVAL)
        : std::runtime_error(cause), number(errno_value) {}

    int number;
};

inline int report(std::ostream* why, const char* cause, int number) noexcept {
    try {
        if (why != nullptr) *why << cause;
    } catch (...) {
        // A stream that throws loses the message, but Ceph still gets the number.
    }
    return -number;
}

// Every call from Ceph that can fail runs inside this. `why` may be null.
template <typename Body>
int guarded(std::ostream* why, const Body& body) noexcept {
    try {
        body();
        return 0;
    } catch (const Failure& failure) {
        return report(why, failure.what(), failure.number);
    } catch (const std::bad_alloc&) {
        return report(why, "out of memory", ENOMEM);
    } catch (const std::exception& other) {
        return report(why, other.what(), EIO);
    } catch (...) {
        return report(why, "an unknown exception", EIO);
    }
}

template <typename T>
T& output(T* pointer) {
    if (pointer == nullptr) throw Failure("the place for the result is null");
    return *pointer;
}

}  // namespace subspace
