/* The model of platform.toml, built and solved through the C interface. */
#include <firerel/firerel.h>
#include <stdio.h>
#include <stdlib.h>

#define NODES(...) (firerel_node[]){__VA_ARGS__}, sizeof((firerel_node[]){__VA_ARGS__}) / sizeof(firerel_node)

enum { PTO, MAIN_PUMP, BACKUP_PUMP, DISTRIBUTOR, MOTOR, MANUAL_DRIVE, GEARBOX, COMPONENTS };

static const char* const names[COMPONENTS] = {"pto",   "main_pump",    "backup_pump", "distributor",
                                              "motor", "manual_drive", "gearbox"};

static void check(firerel_status status) {
    if (status == FIREREL_OK) return;
    fprintf(stderr, "%s\n", firerel_last_error());
    exit((int)status);
}

static firerel_node gate(firerel_model* model, int type, const firerel_node* inputs, size_t count) {
    firerel_node added = 0;
    check(firerel_add_gate(model, NULL, type, inputs, count, 0, &added));
    return added;
}

static firerel_model* platform(void) {
    const double scales[COMPONENTS] = {10000, 2000, 200, 3000, 4000, 3500, 200000};
    const double shapes[COMPONENTS] = {1.2, 1.1, 1.3, 1.1, 1.1, 1.3, 1.2};
    const firerel_law repair = {FIREREL_EXPONENTIAL, {0.02}};
    firerel_model* model = firerel_model_new();
    for (int part = 0; part < COMPONENTS; ++part) {
        const firerel_law life = {FIREREL_WEIBULL, {scales[part], shapes[part]}};
        check(firerel_add_component(model, names[part], &life, part < MANUAL_DRIVE ? &repair : NULL, NULL));
    }
    const firerel_node supply_lost = gate(model, FIREREL_OR, NODES(PTO, MAIN_PUMP));
    const firerel_node no_pressure = gate(model, FIREREL_AND, NODES(supply_lost, BACKUP_PUMP));
    const firerel_node hydraulics_lost = gate(model, FIREREL_OR, NODES(no_pressure, DISTRIBUTOR, MOTOR));
    const firerel_node no_torque = gate(model, FIREREL_AND, NODES(hydraulics_lost, MANUAL_DRIVE));
    check(firerel_set_top(model, gate(model, FIREREL_OR, NODES(GEARBOX, no_torque))));

    /* Cold reserves wear only while they are needed, and a stopped drive does not wear. */
    check(firerel_add_load_rule(model, gate(model, FIREREL_NOT, NODES(hydraulics_lost)), NODES(MANUAL_DRIVE),
                                0));
    check(firerel_add_load_rule(model, gate(model, FIREREL_NOT, NODES(supply_lost)), NODES(BACKUP_PUMP), 0));
    check(firerel_add_load_rule(model, no_pressure, NODES(DISTRIBUTOR, MOTOR), 0));
    check(firerel_add_load_rule(model, DISTRIBUTOR, NODES(PTO, MAIN_PUMP, BACKUP_PUMP, MOTOR), 0));
    check(firerel_add_load_rule(model, MOTOR, NODES(PTO, MAIN_PUMP, BACKUP_PUMP, DISTRIBUTOR), 0));
    check(firerel_add_load_rule(model, PTO, NODES(MAIN_PUMP), 0));
    check(firerel_add_load_rule(model, MAIN_PUMP, NODES(PTO), 0));
    return model;
}

int main(void) {
    firerel_model* model = platform();
    firerel_job* job = firerel_job_new();
    firerel_result* result = NULL;
    check(firerel_job_add_time(job, 10000));
    check(firerel_job_set(job, FIREREL_CAUSES, 1));
    check(firerel_solve(model, job, &result));

    double value = 0;
    double error = 0;
    check(firerel_probability(result, 0, &value, &error));
    printf("%.7f +- %.1e unreliability\n", value, error);
    for (size_t cause = 0; cause < firerel_cause_count(result); ++cause) {
        const firerel_node* components = NULL;
        size_t count = 0;
        check(firerel_cause_probability(result, cause, 0, &value, &error));
        check(firerel_cause_components(result, cause, &components, &count));
        printf("%.7f +- %.1e", value, error);
        for (size_t index = 0; index < count; ++index) printf(" %s", names[components[index]]);
        printf("\n");
    }
    firerel_result_free(result);
    firerel_job_free(job);
    firerel_model_free(model);
    return 0;
}
