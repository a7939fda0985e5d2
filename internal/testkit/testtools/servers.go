package testtools

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// The real parts that the remote cache is tested against.
var (
	ActionsCache         = Peer{"@actions/cache", "6.3.0"}
	Azurite              = Peer{"azurite", "3.37.0"}
	TurborepoRemoteCache = Peer{"turborepo-remote-cache", "2.12.0"}
)

// serverScript runs a peer's program until its standard input closes, so that it never outlives the test.
const serverScript = `
process.stdin.on("end", () => process.exit()).resume()
process.argv.splice(1, 1)
import(require("url").pathToFileURL(process.argv[1]))`

// Server is a peer's server on loopback.
type Server struct {
	URL string
	// Dir is its working folder.
	Dir  string
	Stop func()
}

// Configure returns the arguments and variables that bind a server to a port of 127.0.0.1.
type Configure func(port string) (args, env []string)

// Server starts a program of the peer's package, and stops it when the test ends.
func (p Peer) Server(t testing.TB, program string, configure Configure) *Server {
	t.Helper()
	skipIfShort(t, p.Package)
	server, err := p.startServer(program, t.TempDir(), configure)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Stop)
	return server
}

// TurborepoToken is the token that the server of StartTurborepoCache accepts.
const TurborepoToken = "token-of-the-remote-cache"

// TurborepoCache is StartTurborepoCache for a test.
func TurborepoCache(t testing.TB, env ...string) *Server {
	t.Helper()
	return TurborepoRemoteCache.Server(t, turborepoCacheProgram, configureTurborepoCache(env))
}

// StartTurborepoCache starts a server of Turborepo's protocol that keeps its artifacts below dir. The caller stops it.
func StartTurborepoCache(dir string) (*Server, error) {
	return TurborepoRemoteCache.startServer(turborepoCacheProgram, dir, configureTurborepoCache(nil))
}

const turborepoCacheProgram = "dist/cli.js"

func configureTurborepoCache(more []string) Configure {
	return func(port string) (args, env []string) {
		return nil, append([]string{
			"HOST=127.0.0.1", "PORT=" + port, "TURBO_TOKEN=" + TurborepoToken, "NODE_ENV=production", "LOG_LEVEL=fatal",
			"STORAGE_PROVIDER=local", "STORAGE_PATH=artifacts", "STORAGE_PATH_USE_TMP_FOLDER=false",
		}, more...)
	}
}

func (p Peer) startServer(program, dir string, configure Configure) (*Server, error) {
	tools, err := installOnce()
	if err != nil {
		return nil, err
	}
	installed, err := p.install()
	if err != nil {
		return nil, err
	}
	// Neither server can say which port it got, so a free one is chosen for it.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := listener.Addr().String()
	listener.Close()
	args, env := configure(strings.TrimPrefix(address, "127.0.0.1:"))

	script := filepath.Join(dir, "server.cjs")
	if err := os.WriteFile(script, []byte(serverScript), 0o644); err != nil {
		return nil, err
	}
	var output strings.Builder
	cmd := exec.Command(filepath.Join(tools, "bin", "node"), append([]string{script, filepath.Join(installed, program)}, args...)...)
	cmd.Dir = dir
	cmd.Env = slices.Concat(env, []string{"HOME=" + dir, "DO_NOT_TRACK=1", "NODE_COMPILE_CACHE=" + filepath.Join(tools, "compile-cache")})
	cmd.Stderr = &output
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait() // The output says why it ended.
		close(ended)
	}()
	stop := func() {
		stdin.Close()
		<-ended
	}
	if !awaitListener(address, ended) {
		stop()
		return nil, fmt.Errorf("%s did not start:\n%s", p.Package, &output)
	}
	return &Server{URL: "http://" + address, Dir: dir, Stop: stop}, nil
}

// awaitListener reports whether a server listens before it has ended, and within two minutes.
func awaitListener(address string, ended <-chan struct{}) bool {
	deadline := time.After(2 * time.Minute)
	for {
		select {
		case <-ended:
			return false
		case <-deadline:
			return false
		case <-time.After(50 * time.Millisecond):
		}
		if connection, err := net.Dial("tcp", address); err == nil {
			connection.Close()
			return true
		}
	}
}
