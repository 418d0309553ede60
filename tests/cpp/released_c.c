/* The released C interface. Nothing may leave this file or change in it; add to it at each release.
 *
 * A second declaration of a function compiles only if it agrees with the header's. */
#include <firerel/firerel.h>
#include <stdio.h>

#define VALUE(name, value) _Static_assert((name) == (value), #name " has changed")

VALUE(FIREREL_OK, 0);
VALUE(FIREREL_INTERNAL_ERROR, 1);
VALUE(FIREREL_BAD_INPUT, 2);
VALUE(FIREREL_LIMIT, 3);
VALUE(FIREREL_CANCELLED, 4);
VALUE(FIREREL_NEVER, 0);
VALUE(FIREREL_EXPONENTIAL, 1);
VALUE(FIREREL_ERLANG, 2);
VALUE(FIREREL_WEIBULL, 3);
VALUE(FIREREL_GAMMA, 4);
VALUE(FIREREL_LOGNORMAL, 5);
VALUE(FIREREL_NORMAL, 6);
VALUE(FIREREL_DM, 7);
VALUE(FIREREL_DN, 8);
VALUE(FIREREL_FIXED, 9);
VALUE(FIREREL_AND, 0);
VALUE(FIREREL_OR, 1);
VALUE(FIREREL_AT_LEAST, 2);
VALUE(FIREREL_NOT, 3);
VALUE(FIREREL_XOR, 4);
VALUE(FIREREL_PAND, 5);
VALUE(FIREREL_POR, 6);
VALUE(FIREREL_SPARE, 7);
VALUE(FIREREL_SEQ, 0);
VALUE(FIREREL_MUTEX, 1);
VALUE(FIREREL_UNAVAILABILITY, 0);
VALUE(FIREREL_CAUSES, 1);
VALUE(FIREREL_MTTF, 2);
VALUE(FIREREL_RTOL, 3);
VALUE(FIREREL_METHOD, 4);
VALUE(FIREREL_SEED, 5);
VALUE(FIREREL_THREADS, 6);
VALUE(FIREREL_MAX_MEMORY, 7);

_Static_assert(_Generic((firerel_node)0, uint32_t: 1, default: 0), "a node is a uint32_t");

/* Callers allocate it and the library reads it, so it may not even grow. */
struct released_law {
    int family;
    double parameters[2];
};
VALUE(sizeof(firerel_law), sizeof(struct released_law));
VALUE(offsetof(firerel_law, family), offsetof(struct released_law, family));
VALUE(offsetof(firerel_law, parameters), offsetof(struct released_law, parameters));
_Static_assert(_Generic(&((firerel_law*)0)->parameters, double (*)[2]: 1, default: 0), "two doubles");

typedef void (*function)(void);

/* Each must be in the header, so these come before the second declarations, and in the library. */
static const volatile function released[] = {
    (function)firerel_version,
    (function)firerel_last_error,
    (function)firerel_model_new,
    (function)firerel_model_free,
    (function)firerel_add_component,
    (function)firerel_set_dormancy,
    (function)firerel_set_initial,
    (function)firerel_add_gate,
    (function)firerel_add_load_rule,
    (function)firerel_add_dependency,
    (function)firerel_add_restriction,
    (function)firerel_add_crews,
    (function)firerel_set_top,
    (function)firerel_job_new,
    (function)firerel_job_free,
    (function)firerel_job_add_time,
    (function)firerel_job_set,
    (function)firerel_job_cancel,
    (function)firerel_solve,
    (function)firerel_result_free,
    (function)firerel_probability,
    (function)firerel_mttf,
    (function)firerel_converged,
    (function)firerel_cause_count,
    (function)firerel_cause_probability,
    (function)firerel_cause_components,
    (function)firerel_warning,
};

const char* firerel_version(void);
const char* firerel_last_error(void);
firerel_model* firerel_model_new(void);
void firerel_model_free(firerel_model* model);
firerel_status firerel_add_component(firerel_model* model, const char* name, const firerel_law* life,
                                     const firerel_law* repair, firerel_node* added);
firerel_status firerel_set_dormancy(firerel_model* model, firerel_node component, double dormancy);
firerel_status firerel_set_initial(firerel_model* model, firerel_node component, double probability);
firerel_status firerel_add_gate(firerel_model* model, const char* name, int type, const firerel_node* inputs,
                                size_t count, uint32_t k, firerel_node* added);
firerel_status firerel_add_load_rule(firerel_model* model, firerel_node when, const firerel_node* components,
                                     size_t count, double factor);
firerel_status firerel_add_dependency(firerel_model* model, firerel_node trigger,
                                      const firerel_node* components, size_t count, double probability);
firerel_status firerel_add_restriction(firerel_model* model, int type, const firerel_node* inputs,
                                       size_t count);
firerel_status firerel_add_crews(firerel_model* model, uint32_t crews, const firerel_node* components,
                                 size_t count);
firerel_status firerel_set_top(firerel_model* model, firerel_node top);
firerel_job* firerel_job_new(void);
void firerel_job_free(firerel_job* job);
firerel_status firerel_job_add_time(firerel_job* job, double time);
firerel_status firerel_job_set(firerel_job* job, int option, double value);
void firerel_job_cancel(firerel_job* job);
firerel_status firerel_solve(const firerel_model* model, const firerel_job* job, firerel_result** result);
void firerel_result_free(firerel_result* result);
firerel_status firerel_probability(const firerel_result* result, size_t time, double* value, double* error);
firerel_status firerel_mttf(const firerel_result* result, double* value, double* error);
int firerel_converged(const firerel_result* result);
size_t firerel_cause_count(const firerel_result* result);
firerel_status firerel_cause_probability(const firerel_result* result, size_t cause, size_t time,
                                         double* value, double* error);
firerel_status firerel_cause_components(const firerel_result* result, size_t cause,
                                        const firerel_node** components, size_t* count);
const char* firerel_warning(const firerel_result* result, size_t index);

int main(void) {
    size_t linked = 0;
    for (size_t index = 0; index < sizeof released / sizeof *released; ++index)
        linked += released[index] != NULL;
    printf("%zu functions\n", linked);
    return 0;
}
