from experiments.paper.report import main

raise SystemExit(main())
