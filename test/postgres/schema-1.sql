CREATE SCHEMA released;
CREATE TABLE released.craggy_chunks (
    pack uuid NOT NULL,
    number integer NOT NULL,
    is_last boolean NOT NULL,
    data bytea NOT NULL
);
ALTER TABLE ONLY released.craggy_chunks ALTER COLUMN data SET STORAGE EXTERNAL;
CREATE TABLE released.craggy_log (
    repository uuid NOT NULL,
    "position" bigint NOT NULL,
    write uuid NOT NULL,
    refs bytea[] NOT NULL,
    written_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
CREATE TABLE released.craggy_packs (
    id uuid NOT NULL,
    repository uuid NOT NULL,
    "position" bigint NOT NULL,
    size bigint NOT NULL
);
CREATE TABLE released.craggy_refs (
    repository uuid NOT NULL,
    name bytea NOT NULL,
    value bytea NOT NULL
);
CREATE TABLE released.craggy_repositories (
    id uuid NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    "position" bigint NOT NULL,
    last_write uuid NOT NULL
)
WITH (fillfactor='50');
CREATE TABLE released.craggy_schema (
    version integer NOT NULL
);
INSERT INTO released.craggy_chunks VALUES ('ebec4231-aec4-4b39-af10-d07262f56def', 0, true, '\x5041434b0000000200000004950a789c95cb3d0a02311006d03ea7985e58f2b72601115bfbf50063f20505439664163cbe67f0f54f0640ee8cd5c4609f28c5b95439658e2904c7ded75cbdf5d6b0af45f121af3e68c3147a4c0cba1c13e3862fb7fd8325f776251352b4da99d5d0496bad55eeadbd45f0ef53f7b6f72128ea076ff5321dcd07789c15c5410ac2301005d07d4e317b4126d34ed382146fe0460f900cdfa2185b92287a7bf16dde9aeeb0466108c23d4455450cb1b331aa0a8bf49286c982a92695ab6bdf0d646bceb7e65a5ce8edff2d2874466d74a92874785594233e316f0fec6dcd33f9308dc29d574f3b6666e74e4fb81f29cd24a8a402789c33343030333151c8cc2dc82f2a494d6108535bfde1bb5ec4f585c166dd4b6bb71c2b3ef0b01000f26f0ff534789ccbcf4be5020003de014d14e47d29d308c5a680e2a8ce85d1bf26464cef85');
INSERT INTO released.craggy_chunks VALUES ('1ef28362-b90f-47d0-aa73-9b2baaf60968', 0, true, '\x5041434b0000000200000003940d789c95cb510a02211000d07f4fe17f10e3e8380ab17488a26f75470a7277715de8f8d1117aff6f74116d4cc892a3e31422ced98a0fd163049339661657ab9dd9b9aab6d465199a3d23384122422c926c09890801d161f6b17021ca8455a5633cd7ae6fb20f7ddfa5ebcbb14bbfca27b5ed2de7b2b6491b8e01c11a32fa0400a0cadada6b0cf9f7a947ffb5457d01b09b3e54a704789c33343030333151c8cc2dc82f2a494d6108535bfde1bb5ec4f585c166dd4b6bb71c2b3ef0b0d010a2a6bc28b3a424358fe1bbe4fb2b0657b5cf9f08cb72def43a35ace37247210011b51f9a34789c2b29cfe7020004210165e51e173a57f97f03d07a8165d453d770ddd9ee64');
INSERT INTO released.craggy_log VALUES ('5a99eb50-8a95-4426-9a87-45deaad55aae', 0, '10aeacc4-8fc1-4c7a-bb5c-79933ca69e03', '{}', '2026-12-25 12:52:31.385958+00');
INSERT INTO released.craggy_log VALUES ('5a99eb50-8a95-4426-9a87-45deaad55aae', 1, '5a571186-cff9-4e6d-ba6f-5856f6f0c40f', '{"\\x726566732f68656164732f6d61696e","\\x726566732f746167732f7631","\\x48454144"}', '2026-12-25 12:52:31.59471+00');
INSERT INTO released.craggy_log VALUES ('5a99eb50-8a95-4426-9a87-45deaad55aae', 2, 'c2e6b4ab-dfa1-47aa-a837-024a03fc107b', '{"\\x726566732f68656164732f6d61696e"}', '2026-12-25 12:52:31.7414+00');
INSERT INTO released.craggy_packs VALUES ('ebec4231-aec4-4b39-af10-d07262f56def', '5a99eb50-8a95-4426-9a87-45deaad55aae', 1, 333);
INSERT INTO released.craggy_packs VALUES ('1ef28362-b90f-47d0-aa73-9b2baaf60968', '5a99eb50-8a95-4426-9a87-45deaad55aae', 2, 272);
INSERT INTO released.craggy_refs VALUES ('5a99eb50-8a95-4426-9a87-45deaad55aae', '\x726566732f746167732f7631', '\x65623736353266383230643534323030356531333030323736383235626233323734666236343039');
INSERT INTO released.craggy_refs VALUES ('5a99eb50-8a95-4426-9a87-45deaad55aae', '\x48454144', '\x7265663a20726566732f68656164732f6d61696e');
INSERT INTO released.craggy_refs VALUES ('5a99eb50-8a95-4426-9a87-45deaad55aae', '\x726566732f68656164732f6d61696e', '\x31373338663433656332303865663334326464653433306664613036623030333838663936616237');
INSERT INTO released.craggy_repositories VALUES ('5a99eb50-8a95-4426-9a87-45deaad55aae', 'app', 2, 'c2e6b4ab-dfa1-47aa-a837-024a03fc107b');
INSERT INTO released.craggy_schema VALUES (1);
ALTER TABLE ONLY released.craggy_chunks
    ADD CONSTRAINT craggy_chunks_pkey PRIMARY KEY (pack, number);
ALTER TABLE ONLY released.craggy_log
    ADD CONSTRAINT craggy_log_pkey PRIMARY KEY (repository, "position");
ALTER TABLE ONLY released.craggy_packs
    ADD CONSTRAINT craggy_packs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY released.craggy_refs
    ADD CONSTRAINT craggy_refs_pkey PRIMARY KEY (repository, name);
ALTER TABLE ONLY released.craggy_repositories
    ADD CONSTRAINT craggy_repositories_name_key UNIQUE (name);
ALTER TABLE ONLY released.craggy_repositories
    ADD CONSTRAINT craggy_repositories_pkey PRIMARY KEY (id);
CREATE INDEX craggy_packs_repository_position_idx ON released.craggy_packs USING btree (repository, "position");
ALTER TABLE ONLY released.craggy_chunks
    ADD CONSTRAINT craggy_chunks_pack_fkey FOREIGN KEY (pack) REFERENCES released.craggy_packs(id) ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY released.craggy_log
    ADD CONSTRAINT craggy_log_repository_fkey FOREIGN KEY (repository) REFERENCES released.craggy_repositories(id) ON DELETE CASCADE;
ALTER TABLE ONLY released.craggy_packs
    ADD CONSTRAINT craggy_packs_repository_fkey FOREIGN KEY (repository) REFERENCES released.craggy_repositories(id) ON DELETE CASCADE;
ALTER TABLE ONLY released.craggy_refs
    ADD CONSTRAINT craggy_refs_repository_fkey FOREIGN KEY (repository) REFERENCES released.craggy_repositories(id) ON DELETE CASCADE;
