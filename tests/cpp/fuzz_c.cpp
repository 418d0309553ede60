// Random calls of the C interface. Each must succeed, or fail with a status that blames the caller or a
// limit.
#include <firerel/firerel.h>

#include <chrono>
#include <future>
#include <memory>

#include "fuzzing.hpp"

namespace {

bool succeeds(firerel_status status) {
    expect(status != FIREREL_INTERNAL_ERROR, firerel_last_error());
    expect(status == FIREREL_OK || *firerel_last_error() != '\0', "a failure has a message");
    return status == FIREREL_OK;
}

template <class Item>
Item* or_null(Dice& dice, Item* pointer) {
    return dice.goes_wrong() && dice.one_in(3) ? nullptr : pointer;
}

firerel_law random_law(Dice& dice) {
    return {static_cast<int>(dice.one_in(2) ? 1 : dice.index(10)), {dice.number(), dice.number()}};
}

void add_link(Dice& dice, firerel_model* model, std::size_t components, std::size_t& nodes) {
    const std::size_t kind = dice.below(12);
    const std::vector<firerel_node> list = dice.indices(kind < 6 ? nodes : components);
    const firerel_node* items = or_null(dice, list.data());
    const std::size_t count =
        items == nullptr ? dice.one_of<std::size_t>({0, 2, SIZE_MAX / 8, SIZE_MAX}) : list.size();
    const auto choice = [&](std::size_t end) { return static_cast<int>(dice.index(end)); };
    const firerel_node node = dice.index(kind < 10 ? nodes : components);
    if (kind < 6) {
        const int type = choice(8);
        nodes += succeeds(firerel_add_gate(model, nullptr, type, items, count, 1 + dice.index(2), nullptr))
                     ? 1
                     : 0;
    } else {
        succeeds(kind == 6        ? firerel_add_load_rule(model, node, items, count, dice.number())
                 : kind == 7      ? firerel_add_dependency(model, node, items, count, dice.probability())
                 : kind == 8      ? firerel_add_restriction(model, choice(2), items, count)
                 : kind == 9      ? firerel_add_crews(model, dice.index(3), items, count)
                 : kind == 10     ? firerel_set_dormancy(model, node, dice.probability())
                 : dice.one_in(3) ? firerel_set_transient(model, node, choice(2))
                                  : firerel_set_initial(model, node, dice.probability()));
    }
}

void read_result(Dice& dice, const firerel_result* result) {
    double value = 0;
    double error = 0;
    if (succeeds(firerel_probability(or_null(dice, result), dice.index(1), or_null(dice, &value), &error)))
        expect_probability(value, error);
    if (succeeds(firerel_mttf(result, &value, &error)))
        expect(value >= 0 && error >= 0, "an MTTF is 0 or more");
    const std::size_t cause = dice.index(firerel_cause_count(result));
    if (succeeds(firerel_cause_probability(result, cause, 0, &value, &error)))
        expect_probability(value, error);
    const firerel_node* components = nullptr;
    std::size_t count = 0;
    succeeds(firerel_cause_components(result, cause, or_null(dice, &components), or_null(dice, &count)));
    firerel_warning(result, dice.index(2));
}

bool attempt(Dice& dice) {
    const std::unique_ptr<firerel_model, void (*)(firerel_model*)> model(firerel_model_new(),
                                                                         firerel_model_free);
    std::size_t components = 0;
    for (std::size_t left = 1 + dice.below(4); left > 0; --left) {
        const firerel_law life = random_law(dice);
        const firerel_law repair = random_law(dice);
        const firerel_law* given = or_null(dice, &life);
        components += succeeds(firerel_add_component(model.get(), "c", given,
                                                     dice.one_in(3) ? &repair : nullptr, nullptr))
                          ? 1
                          : 0;
    }
    std::size_t nodes = components;
    for (std::size_t left = dice.below(7); left > 0; --left)
        add_link(dice, or_null(dice, model.get()), components, nodes);
    succeeds(firerel_set_top(model.get(),
                             dice.goes_wrong() ? dice.index(0) : static_cast<firerel_node>(nodes - 1)));

    const std::unique_ptr<firerel_job, void (*)(firerel_job*)> job(firerel_job_new(), firerel_job_free);
    succeeds(firerel_job_set(job.get(), FIREREL_RTOL, 0.05));
    succeeds(firerel_job_set(job.get(), FIREREL_MAX_MEMORY, 2e8));
    succeeds(firerel_job_add_time(or_null(dice, job.get()), dice.number()));
    for (std::size_t left = dice.below(3); left > 0; --left) {
        const auto option = static_cast<int>(dice.index(7));
        succeeds(
            firerel_job_set(job.get(), option, option == FIREREL_RTOL ? dice.number() / 10 : dice.number()));
    }

    firerel_result* result = nullptr;
    const firerel_model* given = or_null(dice, model.get());
    auto solving =
        std::async(std::launch::async, [&] { return succeeds(firerel_solve(given, job.get(), &result)); });
    if (solving.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready)
        firerel_job_cancel(job.get());
    const bool is_solved = solving.get();
    const std::unique_ptr<firerel_result, void (*)(firerel_result*)> owner(result, firerel_result_free);
    expect(is_solved == (result != nullptr), "only success gives a result");
    read_result(dice, result);
    return is_solved;
}

}  // namespace

int main(int argument_count, char** arguments) { return fuzz(argument_count, arguments, attempt); }
