// Blocks of histories as tasks for other processes. A block's tally does not depend on where it is run.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "firerel/control.hpp"
#include "firerel/state_event.hpp"
#include "model/system.hpp"
#include "simulate/job.hpp"
#include "simulate/tally.hpp"

namespace firerel::simulate {

/// What a task is about.
enum class Topic : std::uint8_t { tree, graph, first_failures, coupled_failures, lifetimes, maintained };

/// The bytes that each task on this topic begins with.
std::string task_header(Topic topic);
/// Takes that header off the task.
Topic read_header(std::string_view& task);

/// The answer to a task, given its bytes after the subject's. `guides` serves the jobs that have a guide.
std::string answer_task(std::string_view rest, RunnerMaker runners, const GuideMaker& guides,
                        Control& control);
/// Likewise for histories, given the bytes after the header.
std::string answer_histories(Topic topic, std::string_view rest, Control& control);

/// What is simulated, as the bytes that each of its tasks begins with. Empty if there is nowhere to send
/// them.
std::string task_subject(const System& system, NodeId target, bool causes, const Control& control);
std::string task_subject(const StateEventModel& model, const Control& control);

/// The blocks' tallies, in order, from that many tasks.
std::vector<Tally> run_remotely(const std::string& subject, const Job& job, std::span<const Block> blocks,
                                std::size_t tasks, Control& control);

}  // namespace firerel::simulate
