// The local cluster's DNS server: CoreDNS with only the plugins that its Corefile names, which
// builds in a fraction of the time that the full set takes.
package main

import (
	"github.com/coredns/coredns/coremain"

	_ "github.com/coredns/coredns/plugin/bind"       // listen on the hub's address alone
	_ "github.com/coredns/coredns/plugin/kubernetes" // answer for Services and pods
)

func main() {
	coremain.Run()
}
