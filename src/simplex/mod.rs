//! A floating-point linear program that proposes weights.
