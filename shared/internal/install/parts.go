package install

// parts lists all that Rowgate can install. It is a function so that a cold start builds none of it.
func parts() []Part {
	return []Part{outboxPart(), actionResults(), rates(), idempotency(), subscriptions()}
}
