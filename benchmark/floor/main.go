// Command floor does the least that finding the affected members takes: it reads every manifest
// and runs one `git diff` with its arguments. It prints the number of manifests and the changed files.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
)

func main() {
	diff := exec.Command("git", append([]string{"diff", "--name-only"}, os.Args[1:]...)...)
	diff.Stdout, diff.Stderr = os.Stdout, os.Stderr
	must(diff.Start())
	folders, err := os.ReadDir("packages")
	must(err)
	for _, folder := range folders {
		_, err := os.ReadFile("packages/" + folder.Name() + "/package.json")
		must(err)
	}
	must(diff.Wait())
	fmt.Println(len(folders))
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
