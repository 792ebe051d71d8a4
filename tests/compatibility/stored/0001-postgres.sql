SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.amendments (
    number bigint NOT NULL,
    site_id text NOT NULL,
    order_number bigint NOT NULL,
    since double precision NOT NULL,
    document text
);
CREATE SEQUENCE public.amendments_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.amendments_number_seq OWNED BY public.amendments.number;
CREATE TABLE public.audit (
    number bigint NOT NULL,
    at double precision NOT NULL,
    actor text NOT NULL,
    key_id text,
    site_id text,
    action text NOT NULL,
    subjects json NOT NULL
);
CREATE SEQUENCE public.audit_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.audit_number_seq OWNED BY public.audit.number;
CREATE TABLE public.deliveries (
    site_id text NOT NULL,
    order_number bigint NOT NULL,
    line_id text NOT NULL,
    slot_id text NOT NULL,
    starts_at bigint NOT NULL,
    impressions bigint NOT NULL,
    clicks bigint NOT NULL
);
CREATE TABLE public.jobs (
    number bigint NOT NULL,
    id text NOT NULL,
    site_id text NOT NULL,
    state text NOT NULL,
    request text NOT NULL,
    publish boolean NOT NULL,
    actor text NOT NULL,
    key_id text,
    attempt integer NOT NULL,
    failures integer NOT NULL,
    stale_plans integer NOT NULL,
    lease_until double precision,
    sent_at double precision,
    series json NOT NULL,
    note text,
    plan_id text,
    error text,
    created_at double precision NOT NULL,
    started_at double precision,
    finished_at double precision
);
CREATE SEQUENCE public.jobs_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_number_seq OWNED BY public.jobs.number;
CREATE TABLE public.keys (
    number bigint NOT NULL,
    id text NOT NULL,
    secret_hash text NOT NULL,
    name text NOT NULL,
    role text NOT NULL,
    site_id text,
    created_at double precision NOT NULL,
    revoked_at double precision
);
CREATE SEQUENCE public.keys_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.keys_number_seq OWNED BY public.keys.number;
CREATE TABLE public.orders (
    number bigint NOT NULL,
    site_id text NOT NULL,
    id text NOT NULL,
    document text NOT NULL,
    state text NOT NULL,
    submitted text NOT NULL,
    terms text NOT NULL,
    version bigint NOT NULL,
    search text NOT NULL,
    ends_at bigint NOT NULL,
    created_at double precision NOT NULL
);
CREATE SEQUENCE public.orders_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.orders_number_seq OWNED BY public.orders.number;
CREATE TABLE public.plans (
    number bigint NOT NULL,
    id text NOT NULL,
    site_id text NOT NULL,
    job_id text,
    starts_at bigint NOT NULL,
    ends_at bigint NOT NULL,
    created_at double precision NOT NULL,
    published_at double precision,
    publication bigint,
    summary text NOT NULL,
    document text NOT NULL,
    basis text NOT NULL,
    schedule bytea NOT NULL
);
CREATE SEQUENCE public.plans_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.plans_number_seq OWNED BY public.plans.number;
CREATE TABLE public.sessions (
    token_hash text NOT NULL,
    key_id text NOT NULL,
    seal text,
    expires_at double precision NOT NULL
);
CREATE TABLE public.sites (
    number bigint NOT NULL,
    id text NOT NULL,
    document text NOT NULL,
    revision bigint NOT NULL,
    publications bigint NOT NULL,
    first_change_at double precision,
    last_change_at double precision,
    last_job_at double precision
);
CREATE SEQUENCE public.sites_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.sites_number_seq OWNED BY public.sites.number;
CREATE TABLE public.slots (
    number bigint NOT NULL,
    site_id text NOT NULL,
    id text NOT NULL,
    document text NOT NULL,
    submitted text NOT NULL
);
CREATE SEQUENCE public.slots_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.slots_number_seq OWNED BY public.slots.number;
CREATE TABLE public.spans (
    site_id text NOT NULL,
    starts_at bigint NOT NULL,
    ends_at bigint NOT NULL,
    plan_id text NOT NULL,
    horizon_start bigint NOT NULL,
    schedule bytea NOT NULL
);
CREATE TABLE public.workers (
    name text NOT NULL,
    seen_at double precision NOT NULL
);
ALTER TABLE ONLY public.amendments ALTER COLUMN number SET DEFAULT nextval('public.amendments_number_seq'::regclass);
ALTER TABLE ONLY public.audit ALTER COLUMN number SET DEFAULT nextval('public.audit_number_seq'::regclass);
ALTER TABLE ONLY public.jobs ALTER COLUMN number SET DEFAULT nextval('public.jobs_number_seq'::regclass);
ALTER TABLE ONLY public.keys ALTER COLUMN number SET DEFAULT nextval('public.keys_number_seq'::regclass);
ALTER TABLE ONLY public.orders ALTER COLUMN number SET DEFAULT nextval('public.orders_number_seq'::regclass);
ALTER TABLE ONLY public.plans ALTER COLUMN number SET DEFAULT nextval('public.plans_number_seq'::regclass);
ALTER TABLE ONLY public.sites ALTER COLUMN number SET DEFAULT nextval('public.sites_number_seq'::regclass);
ALTER TABLE ONLY public.slots ALTER COLUMN number SET DEFAULT nextval('public.slots_number_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.amendments VALUES (1, 'news', 3, 1893987000, NULL);
INSERT INTO public.audit VALUES (1, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'site.create', '["news"]');
INSERT INTO public.audit VALUES (2, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'slot.create', '["top", "rail"]');
INSERT INTO public.audit VALUES (3, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'order.create', '["bikes", "shoes", "paused"]');
INSERT INTO public.audit VALUES (4, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'job.submit', '["job_2cc145af8a80732a"]');
INSERT INTO public.audit VALUES (5, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'plan.publish', '["plan_7655697e6b1df77f"]');
INSERT INTO public.audit VALUES (6, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'order.pause', '["paused"]');
INSERT INTO public.audit VALUES (7, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'delivery.report', '["shoes"]');
INSERT INTO public.audit VALUES (8, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'job.submit', '["job_96fb8c8e8da44156"]');
INSERT INTO public.audit VALUES (9, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'plan.publish', '["plan_a03f3b2c27b9a8ab"]');
INSERT INTO public.audit VALUES (10, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'job.submit', '["job_26f4804a75098f49"]');
INSERT INTO public.audit VALUES (11, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'job.submit', '["job_d1241077224f699f"]');
INSERT INTO public.audit VALUES (12, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'key.create', '["key_8983105411e69ba4"]');
INSERT INTO public.deliveries VALUES ('news', 2, '1', 'rail', 1893978000, 40, 2);
INSERT INTO public.jobs VALUES (1, 'job_2cc145af8a80732a', 'news', 'succeeded', '{"horizon":{"start":"2030-01-07T00:00:00+00:00","periods":12},"objective":"revenue","revenue_target":null,"algorithm":"first-come","time_limit":30,"seed":0,"iterations":null,"publish":true}', true, 'SLOTWISE_API_KEY', 'settings', 1, 0, 0, NULL, NULL, '[{"value": 0, "bound": null, "gap": null, "seconds": 0.001, "compiling": false}, {"value": 30.25, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}, {"value": 30.25, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}]', NULL, 'plan_7655697e6b1df77f', NULL, 1893972600, 1893972600, 1893972600);
INSERT INTO public.jobs VALUES (2, 'job_96fb8c8e8da44156', 'news', 'succeeded', '{"horizon":{"start":"now","periods":9},"objective":"revenue","revenue_target":null,"algorithm":"first-come","time_limit":30,"seed":0,"iterations":null,"publish":true}', true, 'SLOTWISE_API_KEY', 'settings', 1, 0, 0, NULL, NULL, '[{"value": 0, "bound": null, "gap": null, "seconds": 0.001, "compiling": false}, {"value": 5.6825, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}, {"value": 5.6825, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}]', NULL, 'plan_a03f3b2c27b9a8ab', NULL, 1893987000, 1893987000, 1893987000);
INSERT INTO public.jobs VALUES (3, 'job_26f4804a75098f49', 'news', 'succeeded', '{"horizon":{"start":"now","periods":9},"objective":"revenue","revenue_target":null,"algorithm":"first-come","time_limit":30,"seed":0,"iterations":null,"publish":false}', false, 'SLOTWISE_API_KEY', 'settings', 1, 0, 0, NULL, NULL, '[{"value": 0, "bound": null, "gap": null, "seconds": 0.001, "compiling": false}, {"value": 5.6825, "bound": null, "gap": null, "seconds": 0.001, "compiling": false}, {"value": 5.6825, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}]', NULL, 'plan_bff048cc57eba10d', NULL, 1893987000, 1893987000, 1893987000);
INSERT INTO public.jobs VALUES (4, 'job_d1241077224f699f', 'news', 'queued', '{"horizon":null,"objective":"revenue","revenue_target":null,"algorithm":"first-come","time_limit":30,"seed":0,"iterations":null,"publish":true}', true, 'SLOTWISE_API_KEY', 'settings', 0, 0, 0, NULL, NULL, '[]', NULL, NULL, NULL, 1893987000, NULL, NULL);
INSERT INTO public.keys VALUES (1, 'key_8983105411e69ba4', 'e0a0d8a8589f423de019e6ecc68a67674d2cfea547cc019b4394c2010fc91ea2', 'read key', 'read', 'news', 1893987000, NULL);
INSERT INTO public.orders VALUES (1, 'news', 'bikes', '{"advertiser":"Räder & Söhne","category":"bicycles","competition":{},"dayparts":[],"end":"2030-01-07","fee":0,"id":"bikes","lines":[{"appeal":1,"creative":{"alt":"🚲"},"id":"1","involvement":0,"min_per_slot":0,"showings":6,"size":1,"slots":["top"]}],"must_run":false,"priority":1}', 'active', 'f5358e62c20094769e9a3b1f', 'ec553a6c695030fbd9e91e9c', 1, 'bikes
räder & söhne
bicycles', 1894060800, 1893972600);
INSERT INTO public.orders VALUES (2, 'news', 'shoes', '{"competition":{},"dayparts":[{"days":["mon","tue","wed","thu","fri","sat","sun"],"from":"00:00","to":"12:00"}],"end":"2030-01-07","fee":0,"id":"shoes","lines":[{"appeal":1,"cpm":6.5,"id":"1","impressions":300,"involvement":0,"min_per_slot":0,"size":250,"slots":["rail"]}],"must_run":false,"priority":1}', 'active', '9fc2a71866fdffe2096be32d', '9fc2a71866fdffe2096be32d', 1, 'shoes', 1894060800, 1893972600);
INSERT INTO public.orders VALUES (3, 'news', 'paused', '{"competition":{},"dayparts":[],"end":"2030-01-07","fee":10,"id":"paused","lines":[{"appeal":1,"id":"1","involvement":0,"min_per_slot":0,"share":1,"size":90,"slots":["rail"]}],"must_run":false,"priority":1}', 'paused', 'db37f29b00084717fe1bd3a9', 'db37f29b00084717fe1bd3a9', 2, 'paused', 1894060800, 1893972600);
INSERT INTO public.plans VALUES (1, 'plan_7655697e6b1df77f', 'news', 'job_2cc145af8a80732a', 1893974400, 1894017600, 1893972600, 1893972600, 1, '{"status":"feasible","objective":"revenue","value":30.25,"bound":null,"gap":null,"algorithm":"first-come","horizon":{"start":"2030-01-07T00:00:00+00:00","periods":12},"gain_over_first_come":0}', '{"status":"feasible","objective":"revenue","value":30.25,"bound":null,"gap":null,"algorithm":"first-come","seed":0,"seconds":0.002,"horizon":{"start":"2030-01-07T00:00:00+00:00","periods":12},"revenue":30.25,"revenue_target":null,"missing_to_target":null,"first_come_value":30.25,"gain_over_first_come":0,"warnings":[],"details":{},"orders":[{"id":"bikes","accepted":true,"reason":null,"cause":null,"revenue":7.5,"lines":[{"id":"1","showings":3,"units":3,"least":3,"most":3,"unevenness":0.75}]},{"id":"shoes","accepted":true,"reason":null,"cause":null,"revenue":1.95,"lines":[{"id":"1","showings":6,"units":315,"least":300,"most":null,"unevenness":0.5}]},{"id":"paused","accepted":true,"reason":null,"cause":null,"revenue":20.8,"lines":[{"id":"1","showings":12,"units":12,"least":12,"most":12,"unevenness":0}]}],"shortfalls":[]}', '{"taken_at":1893972600.0,"grid":["Europe/London",60],"publications":0,"since":1893970800,"orders":{"1":["bikes","ec553a6c695030fbd9e91e9c"],"2":["shoes","9fc2a71866fdffe2096be32d"],"3":["paused","db37f29b00084717fe1bd3a9"]},"slots":{"top":"b47996b53d595a686f1aa701","rail":"d1a998c16c835f55b8cb8b63"},"outside":{}}', '\x504b03042d0000000800000021006479a5b2ffffffffffffffff090014006e616d65732e6e7079010010000d01000000000000ac000000000000009dcdc10a8240100660bbf61432972d18645733d007e85674e91022b1e984d2e6caae76319fa2176e8d08ba363087f9f998ffb93b6cf7c79977f70656922d0c4b7df6e805439f5db4e98c6c4eda9434e51ba92cb9dc56b225772fc44ae012fdd1ff7be603b44a1674a3a6b39066994038d757b28020dc76ba0514180631f28023cf310b116ca5bfc2c85a0186317f83b583119f5884d0cade52f9e39289259f5f394245aa74b5ae01a37c7c01504b03042d0000000800000021001cccbb81ffffffffffffffff0900140065646765732e6e707901001000e8000000000000007a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86c63a9a3a0ab50ae403ae86838f0b188060c27908bde02e84def01a421ff809a12fb03f01d30f4421f4076508cd6004a1051c20b4821f84368881d00e59101a00504b03042d00000008000000210030d946e8ffffffffffffffff0900140066697273742e6e707901001000e80000000000000067000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86c63a9a3a0ab50ae4032e06286086d26c509a134a7343695e28cd0fa505a0b420941682d2c2505a044a8b426900504b03042d0000000800000021008689913effffffffffffffff0d001400706c6163656d656e742e6e707901001000d40000000000000053000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a46863a9a3a0ab50ae4032e0620600462260608c0c6c645e3c200504b03042d000000080000002100d635ae17ffffffffffffffff0900140076696577732e6e707901001000280100000000000072000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a46863a9a3a0ab50ae4032e0630887480d09e683454bcc1139586abf742a51bd068066f54ba018d66f081f2a134832f940fa519fca07c3f0700504b01022d032d0000000800000021006479a5b2ac0000000d0100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021001cccbb817a000000e80000000900000000000000000000008001e700000065646765732e6e7079504b01022d032d00000008000000210030d946e867000000e800000009000000000000000000000080019c01000066697273742e6e7079504b01022d032d0000000800000021008689913e53000000d40000000d000000000000000000000080013e020000706c6163656d656e742e6e7079504b01022d032d000000080000002100d635ae1772000000280100000900000000000000000000008001d002000076696577732e6e7079504b05060000000005000500170100007d0300000000');
INSERT INTO public.plans VALUES (2, 'plan_a03f3b2c27b9a8ab', 'news', 'job_96fb8c8e8da44156', 1893988800, 1894017600, 1893987000, 1893987000, 2, '{"status":"feasible","objective":"revenue","value":5.6825,"bound":null,"gap":null,"algorithm":"first-come","horizon":{"start":"2030-01-07T04:00:00+00:00","periods":8},"gain_over_first_come":0}', '{"status":"feasible","objective":"revenue","value":5.6825,"bound":null,"gap":null,"algorithm":"first-come","seed":0,"seconds":0.002,"horizon":{"start":"2030-01-07T04:00:00+00:00","periods":8},"revenue":5.6825,"revenue_target":null,"missing_to_target":null,"first_come_value":5.6825,"gain_over_first_come":0,"warnings":[],"details":{},"orders":[{"id":"bikes","accepted":true,"reason":null,"cause":null,"revenue":5,"lines":[{"id":"1","showings":2,"units":2,"least":2,"most":2,"unevenness":0.75}]},{"id":"shoes","accepted":true,"reason":null,"cause":null,"revenue":0.6825,"lines":[{"id":"1","showings":2,"units":109,"least":105,"most":null,"unevenness":0.75}]}],"shortfalls":[]}', '{"taken_at":1893987000.0,"grid":["Europe/London",60],"publications":1,"since":1893970800,"orders":{"1":["bikes","ec553a6c695030fbd9e91e9c"],"2":["shoes","9fc2a71866fdffe2096be32d"]},"slots":{"top":"b47996b53d595a686f1aa701","rail":"d1a998c16c835f55b8cb8b63"},"outside":{"1":"6e65e55972d56ad178b9ec15","2":"2ea23945b6b037d89aa276c9","3":"2ea23945b6b037d89aa276c9"}}', '\x504b03042d00000008000000210026b202a7ffffffffffffffff090014006e616d65732e6e707901001000e6000000000000009c000000000000009d8c410ac2301444ebd65384bf89c2a72491bae801dc296e5c480912db2f29c6a624d54ded29bcb0d1850770601633bc99d7eeb0dd1f67d9231b7943b10ebc64fc79971c19bff83004d39d7c68e8d36f8c8b94fa684d4f292fa450b84436b1bf351fa177a6a61b754384b2aa24c2b9bd520404993cf81e50a2ca0b14b940a1b15208d1fa1f114ceb005521bec03a812b21b446b0e49af498c67a7a03504b03042d0000000800000021005e2a463effffffffffffffff0900140065646765732e6e707901001000c8000000000000006a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a1400ae033f1f173000c105f62760fa812884fea00ca1198c20b480038456f083d0063110da210b420300504b03042d000000080000002100184a62e7ffffffffffffffff0900140066697273742e6e707901001000c8000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a14002e06286082d22c64d200504b03042d00000008000000210008bb323cffffffffffffffff0d001400706c6163656d656e742e6e70790100100090000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e062060648000100d00504b03042d000000080000002100e699ee99ffffffffffffffff0900140076696577732e6e707901001000a00000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e0630887480d0de0e28fc066f0700504b01022d032d00000008000000210026b202a79c000000e60000000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021005e2a463e6a000000c80000000900000000000000000000008001d700000065646765732e6e7079504b01022d032d000000080000002100184a62e74c000000c800000009000000000000000000000080017c01000066697273742e6e7079504b01022d032d00000008000000210008bb323c4c000000900000000d0000000000000000000000800103020000706c6163656d656e742e6e7079504b01022d032d000000080000002100e699ee9951000000a000000009000000000000000000000080018e02000076696577732e6e7079504b05060000000005000500170100001a0300000000');
INSERT INTO public.plans VALUES (3, 'plan_bff048cc57eba10d', 'news', 'job_26f4804a75098f49', 1893988800, 1894017600, 1893987000, NULL, NULL, '{"status":"feasible","objective":"revenue","value":5.6825,"bound":null,"gap":null,"algorithm":"first-come","horizon":{"start":"2030-01-07T04:00:00+00:00","periods":8},"gain_over_first_come":0}', '{"status":"feasible","objective":"revenue","value":5.6825,"bound":null,"gap":null,"algorithm":"first-come","seed":0,"seconds":0.002,"horizon":{"start":"2030-01-07T04:00:00+00:00","periods":8},"revenue":5.6825,"revenue_target":null,"missing_to_target":null,"first_come_value":5.6825,"gain_over_first_come":0,"warnings":[],"details":{},"orders":[{"id":"bikes","accepted":true,"reason":null,"cause":null,"revenue":5,"lines":[{"id":"1","showings":2,"units":2,"least":2,"most":2,"unevenness":0.75}]},{"id":"shoes","accepted":true,"reason":null,"cause":null,"revenue":0.6825,"lines":[{"id":"1","showings":2,"units":109,"least":105,"most":null,"unevenness":0.75}]}],"shortfalls":[]}', '{"taken_at":1893987000.0,"grid":["Europe/London",60],"publications":2,"since":1893970800,"orders":{"1":["bikes","ec553a6c695030fbd9e91e9c"],"2":["shoes","9fc2a71866fdffe2096be32d"]},"slots":{"top":"b47996b53d595a686f1aa701","rail":"d1a998c16c835f55b8cb8b63"},"outside":{"1":"6e65e55972d56ad178b9ec15","2":"2ea23945b6b037d89aa276c9","3":"2ea23945b6b037d89aa276c9"}}', '\x504b03042d00000008000000210026b202a7ffffffffffffffff090014006e616d65732e6e707901001000e6000000000000009c000000000000009d8c410ac2301444ebd65384bf89c2a72491bae801dc296e5c480912db2f29c6a624d54ded29bcb0d1850770601633bc99d7eeb0dd1f67d9231b7943b10ebc64fc79971c19bff83004d39d7c68e8d36f8c8b94fa684d4f292fa450b84436b1bf351fa177a6a61b754384b2aa24c2b9bd520404993cf81e50a2ca0b14b940a1b15208d1fa1f114ceb005521bec03a812b21b446b0e49af498c67a7a03504b03042d0000000800000021005e2a463effffffffffffffff0900140065646765732e6e707901001000c8000000000000006a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a1400ae033f1f173000c105f62760fa812884fea00ca1198c20b480038456f083d0063110da210b420300504b03042d000000080000002100184a62e7ffffffffffffffff0900140066697273742e6e707901001000c8000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a14002e06286082d22c64d200504b03042d00000008000000210008bb323cffffffffffffffff0d001400706c6163656d656e742e6e70790100100090000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e062060648000100d00504b03042d000000080000002100e699ee99ffffffffffffffff0900140076696577732e6e707901001000a00000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e0630887480d0de0e28fc066f0700504b01022d032d00000008000000210026b202a79c000000e60000000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021005e2a463e6a000000c80000000900000000000000000000008001d700000065646765732e6e7079504b01022d032d000000080000002100184a62e74c000000c800000009000000000000000000000080017c01000066697273742e6e7079504b01022d032d00000008000000210008bb323c4c000000900000000d0000000000000000000000800103020000706c6163656d656e742e6e7079504b01022d032d000000080000002100e699ee9951000000a000000009000000000000000000000080018e02000076696577732e6e7079504b05060000000005000500170100001a0300000000');
INSERT INTO public.sessions VALUES ('ce1797b3a0396f8be8a17b7e0f6c9fd0c4e94f6259e9a2c039711f2772aee868', 'settings', '473cd91edddaa7ceb5ba458e17f4a9043c589a2055d3d61bf000c396695a2d0d', 1894591800);
INSERT INTO public.sites VALUES (1, 'news', '{"currency":"GBP","id":"news","period_minutes":60,"planning_days":90,"timezone":"Europe/London"}', 5, 2, NULL, NULL, 1893987000);
INSERT INTO public.slots VALUES (1, 'news', 'top', '{"capacity":1,"fallback":{"alt":"Subscribe"},"id":"top","page":"home","price":2.5,"traffic":100}', 'e84db1e4989de8aefde1f4c6');
INSERT INTO public.slots VALUES (2, 'news', 'rail', '{"capacity":900,"id":"rail","page":"home","price":0.01,"traffic":[50,51,52,53,54,55,56,57,58,59,60,61,62,63,64,65,66,67,68,69,70,71,72,73]}', 'd1a998c16c835f55b8cb8b63');
INSERT INTO public.spans VALUES ('news', 1893988800, 1894017600, 'plan_a03f3b2c27b9a8ab', 1893988800, '\x504b03042d00000008000000210026b202a7ffffffffffffffff090014006e616d65732e6e707901001000e6000000000000009c000000000000009d8c410ac2301444ebd65384bf89c2a72491bae801dc296e5c480912db2f29c6a624d54ded29bcb0d1850770601633bc99d7eeb0dd1f67d9231b7943b10ebc64fc79971c19bff83004d39d7c68e8d36f8c8b94fa684d4f292fa450b84436b1bf351fa177a6a61b754384b2aa24c2b9bd520404993cf81e50a2ca0b14b940a1b15208d1fa1f114ceb005521bec03a812b21b446b0e49af498c67a7a03504b03042d0000000800000021005e2a463effffffffffffffff0900140065646765732e6e707901001000c8000000000000006a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a1400ae033f1f173000c105f62760fa812884fea00ca1198c20b480038456f083d0063110da210b420300504b03042d000000080000002100184a62e7ffffffffffffffff0900140066697273742e6e707901001000c8000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a14002e06286082d22c64d200504b03042d00000008000000210008bb323cffffffffffffffff0d001400706c6163656d656e742e6e70790100100090000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e062060648000100d00504b03042d000000080000002100e699ee99ffffffffffffffff0900140076696577732e6e707901001000a00000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e0630887480d0de0e28fc066f0700504b01022d032d00000008000000210026b202a79c000000e60000000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021005e2a463e6a000000c80000000900000000000000000000008001d700000065646765732e6e7079504b01022d032d000000080000002100184a62e74c000000c800000009000000000000000000000080017c01000066697273742e6e7079504b01022d032d00000008000000210008bb323c4c000000900000000d0000000000000000000000800103020000706c6163656d656e742e6e7079504b01022d032d000000080000002100e699ee9951000000a000000009000000000000000000000080018e02000076696577732e6e7079504b05060000000005000500170100001a0300000000');
INSERT INTO public.spans VALUES ('news', 1893974400, 1893988800, 'plan_7655697e6b1df77f', 1893974400, '\x504b03042d0000000800000021006479a5b2ffffffffffffffff090014006e616d65732e6e7079010010000d01000000000000ac000000000000009dcdc10a8240100660bbf61432972d18645733d007e85674e91022b1e984d2e6caae76319fa2176e8d08ba363087f9f998ffb93b6cf7c79977f70656922d0c4b7df6e805439f5db4e98c6c4eda9434e51ba92cb9dc56b225772fc44ae012fdd1ff7be603b44a1674a3a6b39066994038d757b28020dc76ba0514180631f28023cf310b116ca5bfc2c85a0186317f83b583119f5884d0cade52f9e39289259f5f394245aa74b5ae01a37c7c01504b03042d0000000800000021001a2b2842ffffffffffffffff0900140065646765732e6e707901001000a8000000000000005a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a9a3a0ab50a1400ae86838f0b188060c27908bde02e84def01a421ff809a101504b03042d000000080000002100014ccdd5ffffffffffffffff0900140066697273742e6e707901001000a80000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a9a3a0ab50a14002e06286086d26c509a134a73436900504b03042d000000080000002100e60d6b8cffffffffffffffff0d001400706c6163656d656e742e6e707901001000ac0000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86863a9a3a0ab50ae4032e0620600462260608c0c686d100504b03042d00000008000000210020b36cddffffffffffffffff0900140076696577732e6e707901001000d8000000000000005b000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86863a9a3a0ab50ae4032e0630887480d09e683454bcc1139586abf742a51b103400504b01022d032d0000000800000021006479a5b2ac0000000d0100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021001a2b28425a000000a80000000900000000000000000000008001e700000065646765732e6e7079504b01022d032d000000080000002100014ccdd551000000a800000009000000000000000000000080017c01000066697273742e6e7079504b01022d032d000000080000002100e60d6b8c51000000ac0000000d0000000000000000000000800108020000706c6163656d656e742e6e7079504b01022d032d00000008000000210020b36cdd5b000000d800000009000000000000000000000080019802000076696577732e6e7079504b05060000000005000500170100002e0300000000');
INSERT INTO public.workers VALUES ('celery@host:1', 1893987000);
SELECT pg_catalog.setval('public.amendments_number_seq', 1, true);
SELECT pg_catalog.setval('public.audit_number_seq', 12, true);
SELECT pg_catalog.setval('public.jobs_number_seq', 4, true);
SELECT pg_catalog.setval('public.keys_number_seq', 1, true);
SELECT pg_catalog.setval('public.orders_number_seq', 3, true);
SELECT pg_catalog.setval('public.plans_number_seq', 3, true);
SELECT pg_catalog.setval('public.sites_number_seq', 1, true);
SELECT pg_catalog.setval('public.slots_number_seq', 2, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.amendments
    ADD CONSTRAINT pk_amendments PRIMARY KEY (number);
ALTER TABLE ONLY public.audit
    ADD CONSTRAINT pk_audit PRIMARY KEY (number);
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT pk_deliveries PRIMARY KEY (site_id, order_number, line_id, slot_id, starts_at);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT pk_jobs PRIMARY KEY (number);
ALTER TABLE ONLY public.keys
    ADD CONSTRAINT pk_keys PRIMARY KEY (number);
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT pk_orders PRIMARY KEY (number);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT pk_plans PRIMARY KEY (number);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT pk_sessions PRIMARY KEY (token_hash);
ALTER TABLE ONLY public.sites
    ADD CONSTRAINT pk_sites PRIMARY KEY (number);
ALTER TABLE ONLY public.slots
    ADD CONSTRAINT pk_slots PRIMARY KEY (number);
ALTER TABLE ONLY public.spans
    ADD CONSTRAINT pk_spans PRIMARY KEY (site_id, starts_at);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT pk_workers PRIMARY KEY (name);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT uq_jobs_id UNIQUE (id);
ALTER TABLE ONLY public.keys
    ADD CONSTRAINT uq_keys_id UNIQUE (id);
ALTER TABLE ONLY public.keys
    ADD CONSTRAINT uq_keys_secret_hash UNIQUE (secret_hash);
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT uq_orders_site_id_id UNIQUE (site_id, id);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT uq_plans_id UNIQUE (id);
ALTER TABLE ONLY public.sites
    ADD CONSTRAINT uq_sites_id UNIQUE (id);
ALTER TABLE ONLY public.slots
    ADD CONSTRAINT uq_slots_site_id_id UNIQUE (site_id, id);
CREATE INDEX ix_amendments_site_id_order_number ON public.amendments USING btree (site_id, order_number);
CREATE INDEX ix_audit_site_id_number ON public.audit USING btree (site_id, number);
CREATE INDEX ix_deliveries_site_id_starts_at ON public.deliveries USING btree (site_id, starts_at);
CREATE INDEX ix_jobs_site_id_number ON public.jobs USING btree (site_id, number);
CREATE INDEX ix_jobs_state ON public.jobs USING btree (state);
CREATE INDEX ix_orders_site_id_number ON public.orders USING btree (site_id, number);
CREATE INDEX ix_plans_site_id_number ON public.plans USING btree (site_id, number);
ALTER TABLE ONLY public.amendments
    ADD CONSTRAINT fk_amendments_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT fk_deliveries_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT fk_orders_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT fk_plans_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.slots
    ADD CONSTRAINT fk_slots_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.spans
    ADD CONSTRAINT fk_spans_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
