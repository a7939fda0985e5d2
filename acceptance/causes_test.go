package acceptance_test

import (
	"testing"

	"towline/internal/testkit/testrepo"
)

func TestActionShowsTheCauseOfAFailure(t *testing.T) {
	t.Parallel()
	j := actionShopJob(t, testrepo.Files{
		"packages/docs/test.sh": `echo 'Error: listen EADDRINUSE'; node --test a.test.js`,
		"packages/docs/a.test.js": `require("node:test")("signs in with " + process.env.DEPLOY_TOKEN, () => {
			throw new Error("boom\n::error::forged");
		});`,
	})
	log := j.run(1, "DEPLOY_TOKEN=deploy-value")
	actionWant(t, "the commands", log.commands(), "::error title=signs in with ***,file=packages/docs/a.test.js,line=2,col=10::")
	actionWantNot(t, "the commands", "\n"+log.commands(), "\n::error::forged")
	actionWant(t, "the comment", j.comment(), "`signs in with ***` at [`packages/docs/a.test.js:2`](", "/packages/docs/a.test.js#L2)", `"concurrency"`)
	actionWantNot(t, "the comment", j.comment(), "deploy-value")
}
