from swag.cli import main

raise SystemExit(main())
