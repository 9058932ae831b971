from swag.commands.main import main

raise SystemExit(main())
