package process_test

import (
	"regexp"
	"testing"

	"towline/internal/platform/process"
	"towline/internal/testkit/logtest"
)

func TestCommandIsLoggedWithoutItsEnvironmentOrOutput(t *testing.T) {
	log := logtest.Capture(t)
	command := shell(t.TempDir(), "echo $VALUE; exit 3")
	command.Env = command.Env.With("VALUE", "hunter2")
	if out, _ := process.Output(t.Context(), command); string(out) != "hunter2\n" {
		t.Fatalf("got %q", out)
	}
	described := regexp.QuoteMeta(`command="sh -c 'echo $VALUE; exit 3'" dir=` + command.Dir)
	log.WantLines(`starting a command" `+described, `command ended" `+described+` status=3 duration=\d`)
	log.WantAbsent("hunter2", "PATH=")
}

func TestCredentialsInArgumentsAreNotLogged(t *testing.T) {
	log := logtest.Capture(t)
	for _, args := range [][]string{
		{"--token=hunter2"},
		{"--token=a hunter2&hunter2"},
		{"--token", "hunter2"},
		{"--//registry.example/:_authToken=hunter2"},
		{"-c", "http.https://git.example/.extraheader=AUTHORIZATION: basic hunter2"},
		{"config", "http.extraheader", "X-Key: hunter2"},
		{"https://me:hunter2@git.example/a.git"},
		{"https://me:p@hunter2@git.example/a.git"},
		{"https://hunter2@git.example/a.git"},
		{"https://files.example/a.tgz?token=hunter2&X-Amz-Signature=hunter2"},
		{"deploy --token hunter2 --password='a hunter2' -H 'Authorization: Bearer hunter2'"},
	} {
		command := shell("", `printf %s "$*"`)
		command.Args = append(append(command.Args, "sh"), args...)
		command.Args = append(command.Args, "--visible")
		out, err := process.Output(t.Context(), command)
		if err != nil || !regexp.MustCompile("hunter2").Match(out) {
			t.Errorf("the program got %q, %v; want the real arguments", out, err)
		}
	}
	log.WantAbsent("hunter2", `'***'" dir`)
	log.WantLines(`'--token=\*\*\*' --visible`, `--token '\*\*\*' --visible`, `https://\*\*\*@git.example/a.git`)
}
