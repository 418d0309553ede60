/* The C interface: build a fault tree, solve it, and cancel a solve.
 *
 * No function throws. One that can fail returns a status, and firerel_last_error then says why. Different
 * handles may be used on different threads, and a model or a job may serve several solves at once while
 * nobody changes it. Each `_free` takes NULL too. */
#ifndef FIREREL_H
#define FIREREL_H

#include <stddef.h>
#include <stdint.h>

#include "firerel/version.h"

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-use-using): this is C. */
typedef struct firerel_model firerel_model;
typedef struct firerel_job firerel_job;
typedef struct firerel_result firerel_result;

/* A component or a gate. They are numbered together from 0, in the order in which they are added. */
typedef uint32_t firerel_node;

typedef enum firerel_status {
    FIREREL_OK = 0,
    FIREREL_INTERNAL_ERROR = 1,
    FIREREL_BAD_INPUT = 2,
    FIREREL_LIMIT = 3,
    FIREREL_CANCELLED = 4
} firerel_status;

/* Each with its parameters. */
enum {
    FIREREL_NEVER = 0,       /* None. */
    FIREREL_EXPONENTIAL = 1, /* Rate. */
    FIREREL_ERLANG = 2,      /* Phases, rate of each. */
    FIREREL_WEIBULL = 3,     /* Scale, shape. */
    FIREREL_GAMMA = 4,       /* Shape, scale. */
    FIREREL_LOGNORMAL = 5,   /* Mu, sigma. */
    FIREREL_NORMAL = 6,      /* Mean, standard deviation; cut at 0. */
    FIREREL_DM = 7,          /* Mu, nu. */
    FIREREL_DN = 8,          /* Mu, nu. */
    FIREREL_FIXED = 9        /* The time. */
};

typedef struct firerel_law {
    int family;
    double parameters[2];
} firerel_law;
/* NOLINTEND(modernize-use-using) */

enum {
    FIREREL_AND = 0,
    FIREREL_OR = 1,
    FIREREL_AT_LEAST = 2,
    FIREREL_NOT = 3,
    FIREREL_XOR = 4,
    FIREREL_PAND = 5,
    FIREREL_POR = 6,
    FIREREL_SPARE = 7
};

enum { FIREREL_SEQ = 0, FIREREL_MUTEX = 1 };

/* The parts of the cost. */
enum {
    FIREREL_INSPECTIONS = 0,
    FIREREL_REPAIRS = 1,
    FIREREL_REPLACEMENTS = 2,
    FIREREL_DOWNTIME = 3,
    FIREREL_FAILURES = 4,
    FIREREL_ALL_COSTS = -1
};

/* Of a job. A switch is on if its value is not 0. */
enum {
    FIREREL_UNAVAILABILITY = 0, /* Switch: in place of the unreliability. */
    FIREREL_CAUSES = 1,         /* Switch. */
    FIREREL_MTTF = 2,           /* Switch. */
    FIREREL_RTOL = 3,           /* 0.001 by default. */
    FIREREL_METHOD = 4,         /* 0 automatic (the default), 1 Markov, 2 simulation. */
    FIREREL_SEED = 5,
    FIREREL_THREADS = 6,    /* 0, the default, is one for each core. */
    FIREREL_MAX_MEMORY = 7, /* Bytes. 0, the default, is a safe share of what is available. */
    FIREREL_UPTIME = 8,     /* Switch. It needs FIREREL_UNAVAILABILITY. */
    FIREREL_COST = 9        /* Switch. */
};

/* Of the library that is linked; FIREREL_VERSION is that of this header. */
const char* firerel_version(void);

/* Of this thread's last call that failed. Valid until its next one. */
const char* firerel_last_error(void);

/* NULL if memory has run out. */
firerel_model* firerel_model_new(void);
void firerel_model_free(firerel_model* model);

/* `name` serves messages. It, `repair` and `added` may be NULL. */
firerel_status firerel_add_component(firerel_model* model, const char* name, const firerel_law* life,
                                     const firerel_law* repair, firerel_node* added);
/* How fast the component ages as a waiting spare (1 by default), and its probability of being failed at time
 * 0. */
firerel_status firerel_set_dormancy(firerel_model* model, firerel_node component, double dormancy);
firerel_status firerel_set_initial(firerel_model* model, firerel_node component, double probability);
/* If `transient` is not 0, a failure counts only if it makes the top event hold at once. The life must be
 * exponential. */
firerel_status firerel_set_transient(firerel_model* model, firerel_node component, int transient);

/* The inputs must have been added. `k` is for FIREREL_AT_LEAST. */
firerel_status firerel_add_gate(firerel_model* model, const char* name, int type, const firerel_node* inputs,
                                size_t count, uint32_t k, firerel_node* added);
/* While `when` is failed, the components age `factor` times as fast. */
firerel_status firerel_add_load_rule(firerel_model* model, firerel_node when, const firerel_node* components,
                                     size_t count, double factor);
/* An FDEP has probability 1. */
firerel_status firerel_add_dependency(firerel_model* model, firerel_node trigger,
                                      const firerel_node* components, size_t count, double probability);
firerel_status firerel_add_restriction(firerel_model* model, int type, const firerel_node* inputs,
                                       size_t count);
firerel_status firerel_add_crews(firerel_model* model, uint32_t crews, const firerel_node* components,
                                 size_t count);
firerel_status firerel_set_top(firerel_model* model, firerel_node top);

/* The share of failures that are revealed at once (1 by default), the law of the time to a defect that
 * precedes the life, and the age at which the component is renewed. */
firerel_status firerel_set_detected(firerel_model* model, firerel_node component, double share);
firerel_status firerel_set_defect(firerel_model* model, firerel_node component, const firerel_law* defect);
firerel_status firerel_set_replace_at(firerel_model* model, firerel_node component, double age);
firerel_status firerel_set_component_costs(firerel_model* model, firerel_node component, double repair,
                                           double replacement);
/* `every` is FIREREL_FIXED for a fixed period. `first` is the time of the first action, or NULL for one
 * period. `name` may be NULL. */
firerel_status firerel_add_inspection(firerel_model* model, const char* name, const firerel_law* every,
                                      const double* first, const firerel_node* components, size_t count,
                                      double finds, double cost);
firerel_status firerel_add_replacement(firerel_model* model, const char* name, const firerel_law* every,
                                       const double* first, const firerel_node* components, size_t count,
                                       double cost);
/* For each unit of time in which the top event holds, and each time that it begins to. */
firerel_status firerel_set_costs(firerel_model* model, double downtime, double failure);

/* What to solve for. NULL if memory has run out. */
firerel_job* firerel_job_new(void);
void firerel_job_free(firerel_job* job);
firerel_status firerel_job_add_time(firerel_job* job, double time);
firerel_status firerel_job_set(firerel_job* job, int option, double value);
/* From any thread, or a signal handler. The job's solves, now and later, end with FIREREL_CANCELLED. */
void firerel_job_cancel(firerel_job* job);

/* Sets `result`, to NULL on failure. */
firerel_status firerel_solve(const firerel_model* model, const firerel_job* job, firerel_result** result);
void firerel_result_free(firerel_result* result);

/* `time` counts the job's times from 0. `error` may be NULL. */
firerel_status firerel_probability(const firerel_result* result, size_t time, double* value, double* error);
firerel_status firerel_mttf(const firerel_result* result, double* value, double* error);
/* With FIREREL_UPTIME: the mean over the time so far, and the rate of failures at the time. */
firerel_status firerel_mean_unavailability(const firerel_result* result, size_t time, double* value,
                                           double* error);
firerel_status firerel_failure_frequency(const firerel_result* result, size_t time, double* value,
                                         double* error);
/* With FIREREL_COST: the expected sum of a part of the cost before the time, and that sum over the time. */
firerel_status firerel_cost(const firerel_result* result, int part, size_t time, double* value,
                            double* error);
firerel_status firerel_cost_rate(const firerel_result* result, int part, size_t time, double* value,
                                 double* error);
/* 1 if rtol was met. */
int firerel_converged(const firerel_result* result);

size_t firerel_cause_count(const firerel_result* result);
firerel_status firerel_cause_probability(const firerel_result* result, size_t cause, size_t time,
                                         double* value, double* error);
/* The list lives as long as the result. */
firerel_status firerel_cause_components(const firerel_result* result, size_t cause,
                                        const firerel_node** components, size_t* count);
/* The probability of the causes that are not listed, so that all adds up. */
firerel_status firerel_other_causes(const firerel_result* result, size_t time, double* value, double* error);
/* With causes: the probability that the top event has occurred with this component as the last to fail. */
firerel_status firerel_last_failure(const firerel_result* result, firerel_node component, size_t time,
                                    double* value, double* error);

/* Many events in one solve, or the sequences of an event tree. The job may ask only for probabilities, and
 * the result serves firerel_event_probability, firerel_converged and firerel_warning. */
firerel_status firerel_solve_events(const firerel_model* model, const firerel_job* job,
                                    const firerel_node* events, size_t count, firerel_result** result);
/* One way through an event tree, to the sequence with this number. They count from 0. The path's probability
 * is multiplied by `factor`, and a path whose factor is not 1 is taken to exclude all others. */
firerel_status firerel_add_path(firerel_model* model, size_t sequence, const firerel_node* failed,
                                size_t failed_count, const firerel_node* working, size_t working_count,
                                double factor);
/* Each sequence's probability if the initiating event comes at the time. The model needs no top event. */
firerel_status firerel_solve_sequences(const firerel_model* model, const firerel_job* job,
                                       firerel_result** result);
/* `event` is a place in the list of events, or the number of a sequence. */
firerel_status firerel_event_probability(const firerel_result* result, size_t event, size_t time,
                                         double* value, double* error);

/* NULL past the last. The text lives as long as the result. */
const char* firerel_warning(const firerel_result* result, size_t index);

#ifdef __cplusplus
}
#endif

#endif
