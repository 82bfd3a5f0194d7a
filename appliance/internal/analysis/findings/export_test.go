package findings

// CountCallRules returns how many built-in rules look at single calls.
func CountCallRules() int {
	rules, _, _ := compileRules(nil)
	return len(rules)
}
