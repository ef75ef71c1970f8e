//! The normal form as a program with the same model.
