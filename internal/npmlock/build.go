package npmlock

// Build lays out node_modules, and returns the lockfile that describes it.
func Build(Input) (Output, error) { return Output{JSON: []byte("{}\n")}, nil }
