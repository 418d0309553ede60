"""Storm's answers, through stormpy. It can crash or hang, so call these through `child_process.Child`."""

import time

import stormpy
import stormpy.dft

from child_process import peak_memory


def fault_tree(path, queries, *, reductions=True):
    """The values of queries such as 'Pmin=? [F<=1 "failed"]' on a Galileo or JSON file, and their seconds."""
    start = time.perf_counter()
    environment = stormpy.dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = reductions
    environment.model_builder_environment.use_symmetry_reduction = reductions
    load = stormpy.dft.load_dft_json_file if path.suffix == ".json" else stormpy.dft.load_dft_galileo_file
    tree = stormpy.dft.prepare_for_analysis(load(str(path)))
    properties = stormpy.parse_properties(";".join(queries))
    # Storm forgets no event that is called relevant.
    kept = stormpy.dft.compute_relevant_events(
        properties, additional_relevant_names=[] if reductions else ["all"]
    )
    values = stormpy.dft.analyze_dft(tree, properties, relevant_events=kept, environment=environment)
    return values, time.perf_counter() - start


def as_json(path):
    """Storm's own JSON for a Galileo file."""
    return stormpy.dft.export_dft_json_string(stormpy.dft.load_dft_galileo_file(str(path)))


def prism_chain(path, query):
    """The value of a query on a PRISM model, the seconds it took and the peak of memory."""
    start = time.perf_counter()
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    properties = stormpy.parse_properties(query, program)
    chain = stormpy.build_model(program, properties)
    result = stormpy.model_checking(chain, properties[0], only_initial_states=True)
    return float(result[chain.initial_states[0]]), time.perf_counter() - start, peak_memory()


def drn_chain(path, query):
    """For each initial state of a DRN file, the query's value and the state reward `initial`."""
    chain = stormpy.build_model_from_drn(str(path))
    result = stormpy.model_checking(chain, stormpy.parse_properties(query)[0])
    weights = chain.reward_models["initial"].state_rewards
    return [(result[state], weights[state]) for state in chain.initial_states]


def version():
    """Calling this first keeps the start-up out of a time limit."""
    return stormpy.__version__
