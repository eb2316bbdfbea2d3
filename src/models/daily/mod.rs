//! The models that forecast a day's peak and average.
