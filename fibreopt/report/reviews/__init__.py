"""Reports on something other than one sound design: a comparison of two, and an audit."""
