//! Numbers on large, long and slowly mixing models.
