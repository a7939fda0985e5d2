package pkgmanager

// Runtimes lists the managers that also run JavaScript, in place of Node.js.
// A repository may use one of them for its scripts while another manager installs.
var Runtimes = []Kind{Bun, Deno}

// UsesDenoJSON reports whether the manager itself works from deno.json. It then installs the
// packages of import maps, prefers a task to a script of the same name, and lets every member
// import the other members without declaring them.
func (k Kind) UsesDenoJSON() bool {
	return k == Deno
}
