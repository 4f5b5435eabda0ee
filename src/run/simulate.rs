//! Takes a request to one run of the model.
