"""A folder that an assessor can attach to a submission, and a reviewer can rerun."""
