//! Text, JSON, CSV and HTML from results.
