/* Every kind of failure of the C interface comes back as a status. */
#include <firerel/firerel.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define EXPECT(condition) \
    ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, firerel_last_error()), exit(1)))

static void* cancel_soon(void* job) {
    usleep(300000);
    firerel_job_cancel(job);
    return NULL;
}

/* A gate is added before a component, so that the caller's numbers differ from the core's. */
static void check_small_tree(void) {
    firerel_model* model = firerel_model_new();
    firerel_job* job = firerel_job_new();
    firerel_result* result = NULL;
    const firerel_law unit = {FIREREL_EXPONENTIAL, {1}};
    const firerel_law negative = {FIREREL_WEIBULL, {-1, 2}};
    firerel_node first = 0;
    firerel_node inputs[2] = {0, 7};
    firerel_node top = 0;
    EXPECT(firerel_add_component(model, "bad", &negative, NULL, NULL) == FIREREL_BAD_INPUT);
    EXPECT(strstr(firerel_last_error(), "'bad'") != NULL);
    EXPECT(firerel_add_component(NULL, "a", &unit, NULL, NULL) == FIREREL_BAD_INPUT);
    EXPECT(firerel_add_component(model, "a", &unit, NULL, &first) == FIREREL_OK);
    EXPECT(firerel_add_gate(model, NULL, FIREREL_OR, inputs, 2, 0, NULL) == FIREREL_BAD_INPUT);
    EXPECT(firerel_add_gate(model, NULL, 99, inputs, 1, 0, NULL) == FIREREL_BAD_INPUT);
    EXPECT(firerel_add_gate(model, NULL, FIREREL_OR, &first, 1, 0, &inputs[0]) == FIREREL_OK);
    EXPECT(firerel_add_component(model, "b", &unit, NULL, &inputs[1]) == FIREREL_OK);
    EXPECT(firerel_set_dormancy(model, inputs[0], 0) == FIREREL_BAD_INPUT);
    EXPECT(firerel_set_dormancy(model, inputs[1], 0) == FIREREL_OK);
    EXPECT(firerel_add_gate(model, "top", FIREREL_SPARE, inputs, 2, 0, &top) == FIREREL_OK);
    EXPECT(firerel_job_add_time(job, 1) == FIREREL_OK);
    EXPECT(firerel_solve(model, job, &result) == FIREREL_BAD_INPUT && result == NULL);
    EXPECT(firerel_set_top(model, top) == FIREREL_OK);
    EXPECT(firerel_job_set(job, FIREREL_THREADS, NAN) == FIREREL_BAD_INPUT);
    EXPECT(firerel_job_set(job, FIREREL_MTTF, 1) == FIREREL_OK &&
           firerel_job_set(job, FIREREL_CAUSES, 1) == FIREREL_OK);
    EXPECT(firerel_solve(model, job, &result) == FIREREL_OK && firerel_converged(result));

    double value = 0;
    const firerel_node* cause = NULL;
    size_t count = 0;
    EXPECT(firerel_probability(result, 0, &value, NULL) == FIREREL_OK && fabs(value - (1 - 2 / M_E)) < 1e-10);
    EXPECT(firerel_mttf(result, &value, NULL) == FIREREL_OK && fabs(value - 2) < 1e-10);
    EXPECT(firerel_cause_components(result, 0, &cause, &count) == FIREREL_OK && count == 2 &&
           cause[1] == inputs[1]);
    EXPECT(firerel_other_causes(result, 0, &value, NULL) == FIREREL_OK && value == 0);
    EXPECT(firerel_last_failure(result, inputs[1], 0, &value, NULL) == FIREREL_OK &&
           fabs(value - (1 - 2 / M_E)) < 1e-10);
    EXPECT(firerel_last_failure(result, inputs[0], 0, &value, NULL) == FIREREL_OK && value == 0);
    EXPECT(firerel_last_failure(result, inputs[0], 1, &value, NULL) == FIREREL_BAD_INPUT);
    EXPECT(firerel_probability(result, 1, &value, NULL) == FIREREL_BAD_INPUT);
    EXPECT(firerel_cause_probability(result, 1, 0, &value, NULL) == FIREREL_BAD_INPUT);
    firerel_result_free(result);
    firerel_job_free(job);
    firerel_model_free(model);
}

static void check_large_station(void) {
    enum { PUMPS = 11 };
    firerel_model* model = firerel_model_new();
    firerel_job* job = firerel_job_new();
    firerel_result* result = NULL;
    firerel_node pumps[PUMPS];
    firerel_node top = 0;
    for (int pump = 0; pump < PUMPS; ++pump) {
        const firerel_law life = {FIREREL_ERLANG, {4, 1 + pump}};
        const firerel_law repair = {FIREREL_EXPONENTIAL, {50}};
        EXPECT(firerel_add_component(model, NULL, &life, &repair, &pumps[pump]) == FIREREL_OK);
    }
    EXPECT(firerel_add_gate(model, NULL, FIREREL_AT_LEAST, pumps, PUMPS, 3, &top) == FIREREL_OK);
    EXPECT(firerel_set_top(model, top) == FIREREL_OK && firerel_job_add_time(job, 2) == FIREREL_OK);
    EXPECT(firerel_job_set(job, FIREREL_METHOD, 1) == FIREREL_OK);
    EXPECT(firerel_job_set(job, FIREREL_MAX_MEMORY, 1e6) == FIREREL_OK);
    EXPECT(firerel_solve(model, job, &result) == FIREREL_LIMIT);
    EXPECT(strstr(firerel_last_error(), "Raise FIREREL_MAX_MEMORY") != NULL &&
           strstr(firerel_last_error(), "--") == NULL);
    EXPECT(firerel_job_set(job, FIREREL_MAX_MEMORY, 1e9) == FIREREL_OK);

    pthread_t canceller;
    EXPECT(pthread_create(&canceller, NULL, cancel_soon, job) == 0);
    EXPECT(firerel_solve(model, job, &result) == FIREREL_CANCELLED && result == NULL);
    pthread_join(canceller, NULL);
    firerel_job_free(job);
    firerel_model_free(model);
}

/* A hidden failure that a test finds: it is down for half a period on average. A gate comes first again. */
static void check_maintenance(void) {
    firerel_model* model = firerel_model_new();
    firerel_job* job = firerel_job_new();
    firerel_result* result = NULL;
    const firerel_law life = {FIREREL_EXPONENTIAL, {1e-6}};
    const firerel_law quick = {FIREREL_EXPONENTIAL, {1e3}};
    const firerel_law period = {FIREREL_FIXED, {10}};
    const firerel_law no_period = {FIREREL_FIXED, {0}};
    const double first = 95;
    firerel_node other = 0;
    firerel_node valve = 0;
    double value = 0;
    EXPECT(firerel_add_component(model, "other", &life, NULL, &other) == FIREREL_OK);
    EXPECT(firerel_add_gate(model, NULL, FIREREL_OR, &other, 1, 0, NULL) == FIREREL_OK);
    EXPECT(firerel_add_component(model, "valve", &life, &quick, &valve) == FIREREL_OK);
    EXPECT(firerel_set_detected(model, valve, 0) == FIREREL_OK);
    EXPECT(firerel_set_component_costs(model, valve, 1e5, 0) == FIREREL_OK);
    EXPECT(firerel_set_replace_at(model, other, 30) == FIREREL_OK);
    EXPECT(firerel_set_defect(model, other, NULL) == FIREREL_BAD_INPUT);
    EXPECT(firerel_set_defect(model, other, &life) == FIREREL_OK);
    EXPECT(firerel_add_inspection(model, "never", &no_period, NULL, &valve, 1, 1, 0) == FIREREL_BAD_INPUT);
    EXPECT(strstr(firerel_last_error(), "inspection 'never'") != NULL);
    EXPECT(firerel_add_inspection(model, "test", &period, NULL, &valve, 1, 1, 2) == FIREREL_OK);
    EXPECT(firerel_add_replacement(model, NULL, &period, &first, &other, 1, 7) == FIREREL_OK);
    EXPECT(firerel_set_costs(model, 1e4, 0) == FIREREL_OK && firerel_set_top(model, valve) == FIREREL_OK);
    EXPECT(firerel_job_add_time(job, 100) == FIREREL_OK);
    EXPECT(firerel_job_set(job, FIREREL_UNAVAILABILITY, 1) == FIREREL_OK);
    EXPECT(firerel_job_set(job, FIREREL_UPTIME, 1) == FIREREL_OK);
    EXPECT(firerel_job_set(job, FIREREL_COST, 1) == FIREREL_OK);
    EXPECT(firerel_solve(model, job, &result) == FIREREL_OK && firerel_converged(result));
    EXPECT(firerel_mean_unavailability(result, 0, &value, NULL) == FIREREL_OK &&
           fabs(value / 5e-6 - 1) < 1e-3);
    EXPECT(firerel_failure_frequency(result, 0, &value, NULL) == FIREREL_OK && fabs(value / 1e-6 - 1) < 1e-3);
    EXPECT(firerel_cost(result, FIREREL_INSPECTIONS, 0, &value, NULL) == FIREREL_OK && value == 18);
    EXPECT(firerel_cost_rate(result, FIREREL_ALL_COSTS, 0, &value, NULL) == FIREREL_OK);
    EXPECT(fabs(value / ((18 + 9 + 7 + 5) / 100.0) - 1) < 1e-3);
    EXPECT(firerel_cost(result, 5, 0, &value, NULL) == FIREREL_BAD_INPUT);
    firerel_result_free(result);
    firerel_job_free(job);
    firerel_model_free(model);
}

/* Two systems share `power`. A gate is added early, so that the caller's numbers differ from the core's. */
static void check_sequences(void) {
    firerel_model* model = firerel_model_new();
    firerel_job* job = firerel_job_new();
    firerel_result* result = NULL;
    const firerel_law unit = {FIREREL_EXPONENTIAL, {1}};
    const double up = exp(-0.5);
    firerel_node parts[2] = {0, 0};
    firerel_node systems[2] = {0, 0};
    double value = 0;
    EXPECT(firerel_add_component(model, "power", &unit, NULL, &parts[0]) == FIREREL_OK);
    EXPECT(firerel_add_gate(model, "alarm", FIREREL_OR, parts, 1, 0, &systems[0]) == FIREREL_OK);
    EXPECT(firerel_add_component(model, "pump", &unit, NULL, &parts[1]) == FIREREL_OK);
    EXPECT(firerel_add_gate(model, "water", FIREREL_OR, parts, 2, 0, &systems[1]) == FIREREL_OK);
    EXPECT(firerel_add_path(model, 0, &systems[1], 1, &systems[0], 1, 1) == FIREREL_OK);
    EXPECT(firerel_add_path(model, 1, systems, 2, NULL, 0, 0.25) == FIREREL_OK);
    EXPECT(firerel_add_path(model, 1, NULL, 1, NULL, 0, 1) == FIREREL_BAD_INPUT);
    EXPECT(firerel_job_add_time(job, 0.5) == FIREREL_OK);
    EXPECT(firerel_solve_sequences(model, job, &result) == FIREREL_OK && firerel_converged(result));
    EXPECT(firerel_event_probability(result, 0, 0, &value, NULL) == FIREREL_OK);
    EXPECT(fabs(value / (up * (1 - up)) - 1) < 1e-12);
    EXPECT(firerel_event_probability(result, 1, 0, &value, NULL) == FIREREL_OK);
    EXPECT(fabs(value / (0.25 * (1 - up)) - 1) < 1e-12);
    EXPECT(firerel_event_probability(result, 2, 0, &value, NULL) == FIREREL_BAD_INPUT);
    firerel_result_free(result);
    EXPECT(firerel_set_top(model, systems[1]) == FIREREL_OK);
    EXPECT(firerel_solve_events(model, job, systems, 2, &result) == FIREREL_OK);
    EXPECT(firerel_event_probability(result, 1, 0, &value, NULL) == FIREREL_OK);
    EXPECT(fabs(value / (1 - up * up) - 1) < 1e-12);
    firerel_result_free(result);
    firerel_job_free(job);
    firerel_model_free(model);
}

/* The glitch counts only after the guard has failed, so the two times add up. */
static void check_transient(void) {
    firerel_model* model = firerel_model_new();
    firerel_job* job = firerel_job_new();
    firerel_result* result = NULL;
    const firerel_law life = {FIREREL_EXPONENTIAL, {1}};
    firerel_node inputs[2];
    firerel_node top = 0;
    double value = 0;
    EXPECT(firerel_add_component(model, "guard", &life, NULL, &inputs[0]) == FIREREL_OK);
    EXPECT(firerel_add_component(model, "glitch", &life, NULL, &inputs[1]) == FIREREL_OK);
    EXPECT(firerel_add_gate(model, NULL, FIREREL_AND, inputs, 2, 0, &top) == FIREREL_OK);
    EXPECT(firerel_set_transient(model, top, 1) == FIREREL_BAD_INPUT);
    EXPECT(firerel_set_transient(model, inputs[1], 1) == FIREREL_OK);
    EXPECT(firerel_set_top(model, top) == FIREREL_OK && firerel_job_set(job, FIREREL_MTTF, 1) == FIREREL_OK);
    EXPECT(firerel_solve(model, job, &result) == FIREREL_OK);
    EXPECT(firerel_mttf(result, &value, NULL) == FIREREL_OK && fabs(value - 2) < 1e-8);
    firerel_result_free(result);
    EXPECT(firerel_set_initial(model, inputs[1], 0.5) == FIREREL_OK);
    EXPECT(firerel_solve(model, job, &result) == FIREREL_BAD_INPUT);
    EXPECT(strstr(firerel_last_error(), "'glitch': transient needs an exponential life") != NULL);
    firerel_job_free(job);
    firerel_model_free(model);
}

int main(void) {
    check_sequences();
    check_transient();
    check_maintenance();
    check_small_tree();
    check_large_station();
    printf("%s passed\n", firerel_version());
    return 0;
}
