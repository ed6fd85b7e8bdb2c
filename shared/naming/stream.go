package naming

// The suffixes of the types of a stream's cursor.
const (
	StreamCursorInput      = "_stream_cursor_input"
	StreamCursorValueInput = "_stream_cursor_value_input"
)

// Stream is the form of a stream's root field. It is not among RootForms, since only a subscription has it.
var Stream = RootForm{Suffix: "_stream"}

// SubscriptionNamespaceType returns the type of the Namespace field in a subscription.
func (s Style) SubscriptionNamespaceType() string {
	return s.around(s.TypePrefix, s.Namespace+"_subscription", s.TypeSuffix)
}
