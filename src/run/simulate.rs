//! Runs of a model for a request.
