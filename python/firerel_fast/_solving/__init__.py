"""From a request to a job, and from its raw answer to a result."""
