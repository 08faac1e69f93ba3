/* A Vulkan driver that is Mesa's software one until its 20th submission. From then on its waits
 * (FAILING_CALL=wait) or its submissions (FAILING_CALL=submit) return FAILURE_CODE.
 */
#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef void *(*Lookup)(void *, const char *);

static Lookup real_device_lookup;
static int (*real_submit)(void *, uint32_t, const void *, uint64_t);
static int (*real_wait_semaphores)(void *, const void *, uint64_t);
static int (*real_wait_fences)(void *, uint32_t, const void *, uint32_t, uint64_t);
static int submissions;

static void *mesa(const char *name) {
    return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), name);
}

/* The code that this kind of call returns now, or 0 for success. */
static int failure(const char *call) {
    int fails = submissions >= 20 && strcmp(getenv("FAILING_CALL"), call) == 0;
    return fails ? atoi(getenv("FAILURE_CODE")) : 0;
}

static int submit(void *queue, uint32_t count, const void *batches, uint64_t fence) {
    submissions++;
    return failure("submit") ? failure("submit") : real_submit(queue, count, batches, fence);
}

/* The real wait comes first, so that Mesa is idle when its objects are destroyed. */
static int wait_semaphores(void *device, const void *info, uint64_t timeout) {
    int result = real_wait_semaphores(device, info, timeout);
    return failure("wait") ? failure("wait") : result;
}

static int wait_fences(void *device, uint32_t count, const void *fences, uint32_t all, uint64_t timeout) {
    int result = real_wait_fences(device, count, fences, all, timeout);
    return failure("wait") ? failure("wait") : result;
}

static void *device_lookup(void *device, const char *name) {
    void *real = real_device_lookup(device, name);
    if (real && strcmp(name, "vkQueueSubmit") == 0) {
        real_submit = real;
        return submit;
    }
    if (real && strstr(name, "vkWaitSemaphores") == name) {
        real_wait_semaphores = real;
        return wait_semaphores;
    }
    if (real && strcmp(name, "vkWaitForFences") == 0) {
        real_wait_fences = real;
        return wait_fences;
    }
    return real;
}

void *vk_icdGetInstanceProcAddr(void *instance, const char *name) {
    void *real = ((Lookup)mesa("vk_icdGetInstanceProcAddr"))(instance, name);
    if (real && strcmp(name, "vkGetDeviceProcAddr") == 0) {
        real_device_lookup = real;
        return device_lookup;
    }
    return real;
}

void *vk_icdGetPhysicalDeviceProcAddr(void *instance, const char *name) {
    return ((Lookup)mesa("vk_icdGetPhysicalDeviceProcAddr"))(instance, name);
}

int vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return ((int (*)(uint32_t *))mesa("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}
