SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.amendments (
    number bigint NOT NULL,
    site_id text NOT NULL,
    order_number bigint NOT NULL,
    since double precision NOT NULL,
    document text,
    stopped_document text,
    owed_from double precision,
    checked boolean,
    reach text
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
CREATE TABLE public.balances (
    site_id text NOT NULL,
    order_number bigint NOT NULL,
    date integer NOT NULL,
    balance text NOT NULL
);
CREATE TABLE public.column_maps (
    site_id text NOT NULL,
    kind text NOT NULL,
    headings text NOT NULL,
    document text NOT NULL
);
CREATE TABLE public.countdowns (
    site_id text NOT NULL,
    order_number bigint NOT NULL,
    line_id text NOT NULL,
    impressions bigint NOT NULL
);
CREATE TABLE public.counts (
    site_id text NOT NULL,
    starts_at bigint NOT NULL,
    order_number bigint NOT NULL,
    line_id text NOT NULL,
    slot_id text NOT NULL,
    audience text NOT NULL,
    impressions bigint NOT NULL,
    clicks bigint NOT NULL,
    is_posted boolean NOT NULL
);
CREATE TABLE public.deliveries (
    site_id text NOT NULL,
    order_number bigint NOT NULL,
    line_id text NOT NULL,
    slot_id text NOT NULL,
    starts_at bigint NOT NULL,
    impressions bigint NOT NULL,
    clicks bigint NOT NULL,
    posted_impressions bigint,
    posted_clicks bigint
);
CREATE TABLE public.entries (
    site_id text NOT NULL,
    date integer NOT NULL,
    order_number bigint NOT NULL,
    "position" integer NOT NULL,
    order_id text NOT NULL,
    advertiser text,
    line_id text NOT NULL,
    slot_id text NOT NULL,
    audience text NOT NULL,
    showings double precision NOT NULL,
    impressions double precision NOT NULL,
    estimated_impressions double precision NOT NULL,
    unmatched_impressions double precision NOT NULL,
    clicks double precision NOT NULL,
    revenue double precision NOT NULL,
    fees double precision NOT NULL,
    estimated_revenue double precision NOT NULL,
    used double precision NOT NULL,
    filled double precision NOT NULL
);
CREATE TABLE public.former_settings (
    number bigint NOT NULL,
    site_id text NOT NULL,
    slot_id text,
    until double precision NOT NULL,
    value text NOT NULL
);
CREATE SEQUENCE public.former_settings_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.former_settings_number_seq OWNED BY public.former_settings.number;
CREATE TABLE public.images (
    site_id text NOT NULL,
    name text NOT NULL,
    content bytea NOT NULL,
    created_at double precision NOT NULL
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
CREATE TABLE public.ledgers (
    site_id text NOT NULL,
    closed_until bigint NOT NULL,
    due_at bigint NOT NULL
);
CREATE TABLE public.left_out (
    site_id text NOT NULL,
    date integer NOT NULL,
    reason text NOT NULL,
    requests bigint NOT NULL
);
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
    created_at double precision NOT NULL,
    owed_from double precision,
    checked boolean,
    reach text,
    hold_until text,
    hold_ends_at bigint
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
    schedule bytea NOT NULL,
    reservation bytea,
    rates bytea
);
CREATE SEQUENCE public.plans_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.plans_number_seq OWNED BY public.plans.number;
CREATE TABLE public.report_links (
    number bigint NOT NULL,
    site_id text NOT NULL,
    id text NOT NULL,
    advertiser text NOT NULL,
    secret_hash text NOT NULL,
    created_at double precision NOT NULL,
    revoked_at double precision
);
CREATE SEQUENCE public.report_links_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.report_links_number_seq OWNED BY public.report_links.number;
CREATE TABLE public.reservations (
    site_id text NOT NULL,
    publications bigint NOT NULL,
    reservation bytea NOT NULL
);
CREATE TABLE public.reviews (
    site_id text NOT NULL,
    drift_due_at double precision NOT NULL,
    learning_due_at double precision NOT NULL
);
CREATE TABLE public.seen (
    site_id text NOT NULL,
    issued_at bigint NOT NULL,
    kind text NOT NULL,
    tickets bytea NOT NULL
);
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
    last_job_at double precision,
    covered_until bigint,
    audiences text,
    changes bigint,
    secret text,
    counting_spans text,
    audiences_since double precision,
    move_cost double precision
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
CREATE TABLE public.views (
    site_id text NOT NULL,
    slot_id text NOT NULL,
    starts_at bigint NOT NULL,
    audience text NOT NULL,
    views bigint NOT NULL
);
CREATE TABLE public.withdrawals (
    number bigint NOT NULL,
    site_id text NOT NULL,
    order_number bigint NOT NULL,
    line_id text NOT NULL,
    slot_id text,
    cause text NOT NULL,
    since double precision NOT NULL,
    until double precision NOT NULL
);
CREATE SEQUENCE public.withdrawals_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.withdrawals_number_seq OWNED BY public.withdrawals.number;
CREATE TABLE public.workers (
    name text NOT NULL,
    seen_at double precision NOT NULL
);
CREATE TABLE public.writers (
    site_id text NOT NULL,
    name text NOT NULL,
    batch bigint NOT NULL,
    wrote_at double precision NOT NULL
);
ALTER TABLE ONLY public.amendments ALTER COLUMN number SET DEFAULT nextval('public.amendments_number_seq'::regclass);
ALTER TABLE ONLY public.audit ALTER COLUMN number SET DEFAULT nextval('public.audit_number_seq'::regclass);
ALTER TABLE ONLY public.former_settings ALTER COLUMN number SET DEFAULT nextval('public.former_settings_number_seq'::regclass);
ALTER TABLE ONLY public.jobs ALTER COLUMN number SET DEFAULT nextval('public.jobs_number_seq'::regclass);
ALTER TABLE ONLY public.keys ALTER COLUMN number SET DEFAULT nextval('public.keys_number_seq'::regclass);
ALTER TABLE ONLY public.orders ALTER COLUMN number SET DEFAULT nextval('public.orders_number_seq'::regclass);
ALTER TABLE ONLY public.plans ALTER COLUMN number SET DEFAULT nextval('public.plans_number_seq'::regclass);
ALTER TABLE ONLY public.report_links ALTER COLUMN number SET DEFAULT nextval('public.report_links_number_seq'::regclass);
ALTER TABLE ONLY public.sites ALTER COLUMN number SET DEFAULT nextval('public.sites_number_seq'::regclass);
ALTER TABLE ONLY public.slots ALTER COLUMN number SET DEFAULT nextval('public.slots_number_seq'::regclass);
ALTER TABLE ONLY public.withdrawals ALTER COLUMN number SET DEFAULT nextval('public.withdrawals_number_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0005');
INSERT INTO public.amendments VALUES (1, 'shop', 1, 0, '{"advertiser":"Hats","competition":{},"dayparts":[],"end":"2030-01-08","fee":0,"id":"all","lines":[{"appeal":1,"cpm":5,"creative":{"click_url":"https://example.com/bikes?a=1&b=%20","height":2,"image_url":"http://testserver/v1/sites/shop/images/3c69c8e79e76436c971596c98507d089-3x2.png","width":3},"id":"1","impressions":4800,"involvement":0,"min_per_slot":0,"size":1,"slots":["top"]}],"must_run":false,"priority":1,"start":"2030-01-05"}', NULL, 1893799802, false, '{"1":1}');
INSERT INTO public.amendments VALUES (2, 'shop', 1, 1893837600, '{"advertiser":"Caps","competition":{},"dayparts":[],"end":"2030-01-08","fee":0,"id":"all","lines":[{"appeal":1,"cpm":5,"creative":{"click_url":"https://example.com/bikes?a=1&b=%20","height":2,"image_url":"http://testserver/v1/sites/shop/images/3c69c8e79e76436c971596c98507d089-3x2.png","width":3},"id":"1","impressions":4800,"involvement":0,"min_per_slot":0,"size":1,"slots":["top"]}],"must_run":false,"priority":1,"start":"2030-01-05"}', NULL, 1893837602, false, '{"1":1}');
INSERT INTO public.amendments VALUES (3, 'shop', 2, 0, '{"competition":{},"dayparts":[],"end":"2030-01-08","fee":20,"id":"phones","lines":[{"appeal":1,"audiences":["mobile"],"creative":{"click_url":"https://example.com/bikes?a=1&b=%20","height":2,"image_url":"http://testserver/v1/sites/shop/images/3c69c8e79e76436c971596c98507d089-3x2.png","width":3},"id":"1","involvement":0,"min_per_slot":0,"share":0.5,"size":1,"slots":["top"]}],"must_run":false,"priority":1,"start":"2030-01-05"}', NULL, 1893799802, false, '{"1":0.5}');
INSERT INTO public.amendments VALUES (4, 'news', 7, 0, '{"competition":{},"dayparts":[],"end":"2030-01-07","fee":10,"id":"paused","lines":[{"appeal":1,"id":"1","involvement":0,"min_per_slot":0,"share":1,"size":90,"slots":["rail"]}],"must_run":false,"priority":1}', NULL, 1893972602, false, NULL);
INSERT INTO public.amendments VALUES (5, 'news', 7, 1893987000, NULL, '{"competition":{},"dayparts":[],"end":"2030-01-07","fee":10,"id":"paused","lines":[{"appeal":1,"id":"1","involvement":0,"min_per_slot":0,"share":1,"size":90,"slots":["rail"]}],"must_run":false,"priority":1}', 1893987002, false, NULL);
INSERT INTO public.audit VALUES (1, 1893799800, 'SLOTWISE_API_KEY', 'settings', 'shop', 'site.create', '["shop"]');
INSERT INTO public.audit VALUES (2, 1893799800, 'SLOTWISE_API_KEY', 'settings', 'shop', 'audiences.change', '["mobile"]');
INSERT INTO public.audit VALUES (3, 1893799800, 'SLOTWISE_API_KEY', 'settings', 'shop', 'slot.create', '["top", "side"]');
INSERT INTO public.audit VALUES (4, 1893799800, 'SLOTWISE_API_KEY', 'settings', 'shop', 'image.upload', '["3c69c8e79e76436c971596c98507d089-3x2.png"]');
INSERT INTO public.audit VALUES (5, 1893799800, 'SLOTWISE_API_KEY', 'settings', 'shop', 'order.create', '["all", "phones", "bare"]');
INSERT INTO public.audit VALUES (6, 1893799800, 'SLOTWISE_API_KEY', 'settings', 'shop', 'job.submit', '["job_92b4398cc4b305db"]');
INSERT INTO public.audit VALUES (7, 1893799800, 'SLOTWISE_API_KEY', 'settings', 'shop', 'plan.publish', '["plan_48378b761a70cc7a"]');
INSERT INTO public.audit VALUES (8, 1893837600, 'counting', NULL, 'shop', 'job.submit', '["job_0e97848133d9cad4"]');
INSERT INTO public.audit VALUES (9, 1893837600, 'counting', NULL, 'shop', 'plan.publish', '["plan_d1d930cce0acf1d9"]');
INSERT INTO public.audit VALUES (10, 1893837600, 'SLOTWISE_API_KEY', 'settings', 'shop', 'order.change', '["all"]');
INSERT INTO public.audit VALUES (11, 1893837600, 'SLOTWISE_API_KEY', 'settings', 'shop', 'site.change', '["shop"]');
INSERT INTO public.audit VALUES (12, 1893972600, 'counting', NULL, 'shop', 'job.submit', '["job_a292387140e104e5"]');
INSERT INTO public.audit VALUES (13, 1893972600, 'counting', NULL, 'shop', 'plan.publish', '["plan_2908014bb4dfbc2b"]');
INSERT INTO public.audit VALUES (14, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'shop', 'order.create', '["held"]');
INSERT INTO public.audit VALUES (15, 1893972600, 'slotwise', NULL, 'shop', 'link.create', '["link_5760bb83b792a33f"]');
INSERT INTO public.audit VALUES (16, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'site.create', '["news"]');
INSERT INTO public.audit VALUES (17, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'slot.create', '["top", "rail"]');
INSERT INTO public.audit VALUES (18, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'order.create', '["bikes", "shoes", "paused"]');
INSERT INTO public.audit VALUES (19, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'job.submit', '["job_8a10c14f3496e8d0"]');
INSERT INTO public.audit VALUES (20, 1893972600, 'SLOTWISE_API_KEY', 'settings', 'news', 'plan.publish', '["plan_aabe66afc40152f5"]');
INSERT INTO public.audit VALUES (21, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'order.pause', '["paused"]');
INSERT INTO public.audit VALUES (22, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'delivery.report', '["shoes"]');
INSERT INTO public.audit VALUES (23, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'job.submit', '["job_0463e4da0024fe37"]');
INSERT INTO public.audit VALUES (24, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'plan.publish', '["plan_c500d7ecd45c30ad"]');
INSERT INTO public.audit VALUES (25, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'job.submit', '["job_3cf11486bf89bdd8"]');
INSERT INTO public.audit VALUES (26, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'job.submit', '["job_448c44a3ea8edb9b"]');
INSERT INTO public.audit VALUES (27, 1893987000, 'SLOTWISE_API_KEY', 'settings', 'news', 'key.create', '["key_940fb65dcc7ba1b4"]');
INSERT INTO public.balances VALUES ('shop', 1, 741082, '{"version":1,"began_at":1893801600,"origin":1893801600.0,"last":["1","top"],"revenue":25000.0,"lines":{"1":{"by_impression":true,"showings":12.782954545450997,"unshared":12.782954545451002,"per_slot":{"top":12.782954545451002},"impressions":5000000.0,"clicks":5.0,"paid":5000000.0}}}');
INSERT INTO public.balances VALUES ('shop', 2, 741082, '{"began_at":1893801600,"origin":1893801600.0,"last":["1","top"],"revenue":11000000.0,"fees":5000000.0,"lines":{"1":{"showings":6.0,"per_slot":{"top":6.0},"impressions":5000000.0,"clicks":5.0,"paid":5000000.0,"fee":20000000.0,"fee_units":[0.0,24.0]}}}');
INSERT INTO public.balances VALUES ('shop', 1, 741083, '{"version":1,"began_at":1893801600,"origin":1893801600.0,"last":["1","top"],"revenue":25000.0,"lines":{"1":{"by_impression":true,"showings":29.119318181807014,"unshared":29.119318181807003,"per_slot":{"top":29.119318181807003},"impressions":5000000.0,"clicks":5.0,"paid":5000000.0}}}');
INSERT INTO public.balances VALUES ('shop', 2, 741083, '{"began_at":1893801600,"origin":1893801600.0,"last":["1","top"],"revenue":22000000.0,"fees":10000000.0,"lines":{"1":{"showings":12.0,"per_slot":{"top":12.0},"impressions":5000000.0,"clicks":5.0,"paid":5000000.0,"fee":20000000.0,"fee_units":[0.0,24.0]}}}');
INSERT INTO public.column_maps VALUES ('shop', 'orders', 'f95889aabb26363a05ee983a', '{"heading":["Kampagne"],"column":["order"],"slot_name":[],"slot_id":[],"order_name":[],"order_id":[],"set":[],"decimal":[],"dates":[],"skip_unknown":[]}');
INSERT INTO public.countdowns VALUES ('shop', 1, '1', 4795);
INSERT INTO public.countdowns VALUES ('shop', 2, '1', 10000000000000);
INSERT INTO public.counts VALUES ('shop', 1893837600, 1, '1', 'top', 'mobile', 5, 5, true);
INSERT INTO public.counts VALUES ('shop', 1893837600, 2, '1', 'top', 'mobile', 5, 5, true);
INSERT INTO public.deliveries VALUES ('news', 6, '1', 'rail', 1893978000, 40, 2, NULL, NULL);
INSERT INTO public.entries VALUES ('shop', 741082, 1, 1, 'all', 'Hats', '1', 'top', 'mobile', 2500000, 0, 0, 0, 0, 0, 0, 0, 2500000, 5000000);
INSERT INTO public.entries VALUES ('shop', 741082, 1, 2, 'all', 'Hats', '1', 'top', 'other', 2500000, 0, 0, 0, 0, 0, 0, 0, 2500000, 5000000);
INSERT INTO public.entries VALUES ('shop', 741082, 1, 3, 'all', 'Caps', '1', 'top', 'mobile', 3500000, 5000000, 0, 0, 5000000, 25000, 0, 0, 3500000, 13500000);
INSERT INTO public.entries VALUES ('shop', 741082, 1, 4, 'all', 'Caps', '1', 'top', 'other', 4282955, 0, 0, 0, 0, 0, 0, 0, 4282955, 500000);
INSERT INTO public.entries VALUES ('shop', 741082, 2, 1, 'phones', NULL, '1', 'top', 'mobile', 6000000, 5000000, 0, 0, 5000000, 11000000, 5000000, 0, 6000000, 0);
INSERT INTO public.entries VALUES ('shop', 741083, 1, 1, 'all', 'Caps', '1', 'top', 'mobile', 6000000, 0, 0, 0, 0, 0, 0, 0, 6000000, 24000000);
INSERT INTO public.entries VALUES ('shop', 741083, 1, 2, 'all', 'Caps', '1', 'top', 'other', 10336364, 0, 0, 0, 0, 0, 0, 0, 10336364, 0);
INSERT INTO public.entries VALUES ('shop', 741083, 2, 1, 'phones', NULL, '1', 'top', 'mobile', 6000000, 0, 0, 0, 0, 11000000, 5000000, 0, 6000000, 0);
INSERT INTO public.former_settings VALUES (1, 'shop', NULL, 1893837600, 'USD');
INSERT INTO public.images VALUES ('shop', '3c69c8e79e76436c971596c98507d089-3x2.png', '\x89504e470d0a1a0a0000000d49484452000000030000000208020000001216f14d0000001549444154789c63646868606060606060606280010011bc0104453864ba0000000049454e44ae426082', 1893799800);
INSERT INTO public.jobs VALUES (5, 'job_0463e4da0024fe37', 'news', 'succeeded', '{"horizon":{"start":"now","periods":9},"objective":"revenue","revenue_target":null,"algorithm":"first-come","time_limit":30,"seed":0,"iterations":null,"publish":true}', true, 'SLOTWISE_API_KEY', 'settings', 1, 0, 0, NULL, NULL, '[{"value": 0, "bound": null, "gap": null, "seconds": 0.001, "compiling": false}, {"value": 5.6825, "bound": null, "gap": null, "seconds": 0.001, "compiling": false}, {"value": 5.6825, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}]', NULL, 'plan_c500d7ecd45c30ad', NULL, 1893987000, 1893987000, 1893987000);
INSERT INTO public.jobs VALUES (1, 'job_92b4398cc4b305db', 'shop', 'succeeded', '{"horizon":{"start":"2030-01-05T00:00","periods":72},"objective":"revenue","revenue_target":null,"algorithm":"auto","time_limit":5,"seed":0,"iterations":null,"publish":true}', true, 'SLOTWISE_API_KEY', 'settings', 1, 0, 0, NULL, NULL, '[{"value": 0, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}, {"value": 128, "bound": 128, "gap": 0, "seconds": 0.033, "compiling": false}, {"value": 128, "bound": 128, "gap": 0, "seconds": 0.034, "compiling": false}]', NULL, 'plan_48378b761a70cc7a', NULL, 1893799800, 1893799800, 1893799800);
INSERT INTO public.jobs VALUES (2, 'job_0e97848133d9cad4', 'shop', 'succeeded', '{"horizon":null,"objective":"revenue","revenue_target":null,"algorithm":"auto","time_limit":30,"seed":0,"iterations":null,"publish":true}', true, 'counting', NULL, 1, 0, 0, NULL, NULL, '[{"value": 0, "bound": null, "gap": null, "seconds": 0.003, "compiling": false}, {"value": 26.89090909090475, "bound": 74.89090909090476, "gap": 0.6409322651129287, "seconds": 0.075, "compiling": false}, {"value": 26.89090909090475, "bound": 26.89090909090475, "gap": 0, "seconds": 0.091, "compiling": false}, {"value": 26.89090909, "bound": 26.89090909, "gap": 0, "seconds": 0.093, "compiling": false}]', NULL, 'plan_d1d930cce0acf1d9', NULL, 1893837600, 1893837600, 1893837600);
INSERT INTO public.jobs VALUES (3, 'job_a292387140e104e5', 'shop', 'succeeded', '{"horizon":null,"objective":"revenue","revenue_target":null,"algorithm":"auto","time_limit":30,"seed":0,"iterations":null,"publish":true}', true, 'counting', NULL, 1, 0, 0, NULL, NULL, '[{"value": 0, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}, {"value": 76.5000000016515, "bound": 81, "gap": 0.05555555553516666, "seconds": 0.063, "compiling": false}, {"value": 76.49999999926948, "bound": 76.49999999926948, "gap": 0, "seconds": 0.109, "compiling": false}, {"value": 76.5, "bound": 76.5, "gap": 0, "seconds": 0.11, "compiling": false}]', NULL, 'plan_2908014bb4dfbc2b', NULL, 1893972600, 1893972600, 1893972600);
INSERT INTO public.jobs VALUES (6, 'job_3cf11486bf89bdd8', 'news', 'succeeded', '{"horizon":{"start":"now","periods":9},"objective":"revenue","revenue_target":null,"algorithm":"first-come","time_limit":30,"seed":0,"iterations":null,"publish":false}', false, 'SLOTWISE_API_KEY', 'settings', 1, 0, 0, NULL, NULL, '[{"value": 0, "bound": null, "gap": null, "seconds": 0.001, "compiling": false}, {"value": 5.6825, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}, {"value": 5.6825, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}]', NULL, 'plan_18fd6f89c9573f85', NULL, 1893987000, 1893987000, 1893987000);
INSERT INTO public.jobs VALUES (4, 'job_8a10c14f3496e8d0', 'news', 'succeeded', '{"horizon":{"start":"2030-01-07T00:00:00+00:00","periods":12},"objective":"revenue","revenue_target":null,"algorithm":"first-come","time_limit":30,"seed":0,"iterations":null,"publish":true}', true, 'SLOTWISE_API_KEY', 'settings', 1, 0, 0, NULL, NULL, '[{"value": 0, "bound": null, "gap": null, "seconds": 0.001, "compiling": false}, {"value": 30.25, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}, {"value": 30.25, "bound": null, "gap": null, "seconds": 0.002, "compiling": false}]', NULL, 'plan_aabe66afc40152f5', NULL, 1893972600, 1893972600, 1893972600);
INSERT INTO public.jobs VALUES (7, 'job_448c44a3ea8edb9b', 'news', 'queued', '{"horizon":null,"objective":"revenue","revenue_target":null,"algorithm":"first-come","time_limit":30,"seed":0,"iterations":null,"publish":true}', true, 'SLOTWISE_API_KEY', 'settings', 0, 0, 0, NULL, NULL, '[]', NULL, NULL, NULL, 1893987000, NULL, NULL);
INSERT INTO public.keys VALUES (1, 'key_940fb65dcc7ba1b4', 'e0a0d8a8589f423de019e6ecc68a67674d2cfea547cc019b4394c2010fc91ea2', 'read key', 'read', 'news', 1893987000, NULL);
INSERT INTO public.ledgers VALUES ('news', 1893974400, 1894060860);
INSERT INTO public.ledgers VALUES ('shop', 1893974400, 1894060860);
INSERT INTO public.left_out VALUES ('shop', 741082, 'repeat', 10);
INSERT INTO public.orders VALUES (2, 'shop', 'phones', '{"competition":{},"dayparts":[],"end":"2030-01-08","fee":20,"id":"phones","lines":[{"appeal":1,"audiences":["mobile"],"creative":{"click_url":"https://example.com/bikes?a=1&b=%20","height":2,"image_url":"http://testserver/v1/sites/shop/images/3c69c8e79e76436c971596c98507d089-3x2.png","width":3},"id":"1","involvement":0,"min_per_slot":0,"share":0.5,"size":1,"slots":["top"]}],"must_run":false,"priority":1,"start":"2030-01-05"}', 'active', '8b9404ac89d2b0dc9b7aafdb', '4e36918036da4bca79dca278', 1, 'phones', 1894147200, 1893799800, 1893799802, false, '{"1":0.5}', NULL, NULL);
INSERT INTO public.orders VALUES (3, 'shop', 'bare', '{"competition":{},"dayparts":[],"end":"2030-01-08","fee":0,"id":"bare","lines":[{"appeal":1,"id":"1","involvement":0,"min_per_slot":0,"share":1,"size":1,"slots":["side"]}],"must_run":false,"priority":1,"start":"2030-01-05"}', 'active', 'e5be496fc2f24f8e222fb798', '93bc28162569f222b8ba9073', 1, 'bare', 1894147200, 1893799800, 1893799802, false, '{"1":1.0}', NULL, NULL);
INSERT INTO public.orders VALUES (1, 'shop', 'all', '{"advertiser":"Caps","competition":{},"dayparts":[],"end":"2030-01-08","fee":0,"id":"all","lines":[{"appeal":1,"cpm":5,"creative":{"click_url":"https://example.com/bikes?a=1&b=%20","height":2,"image_url":"http://testserver/v1/sites/shop/images/3c69c8e79e76436c971596c98507d089-3x2.png","width":3},"id":"1","impressions":4800,"involvement":0,"min_per_slot":0,"size":1,"slots":["top"]}],"must_run":false,"priority":1,"start":"2030-01-05"}', 'active', '1a0fa838221602041090610f', '125119eec6b790847e40eec0', 2, 'all
caps', 1894147200, 1893799800, 1893799802, false, '{"1":1}', NULL, NULL);
INSERT INTO public.orders VALUES (4, 'shop', 'held', '{"competition":{},"dayparts":[],"end":"2030-02-02","fee":0,"id":"held","lines":[{"appeal":1,"cpm":5,"id":"1","impressions":100,"involvement":0,"min_per_slot":0,"size":1,"slots":["top"]}],"must_run":true,"priority":1,"start":"2030-02-01"}', 'active', '0a060e792c753a538d4f6776', '55b2406e8e0bc3cbce880bef', 1, 'held', 1896307200, 1893972600, 1893972602, true, '{"1":1}', '2030-01-20', 1895097600);
INSERT INTO public.orders VALUES (5, 'news', 'bikes', '{"advertiser":"Räder & Söhne","category":"bicycles","competition":{},"dayparts":[],"end":"2030-01-07","fee":0,"id":"bikes","lines":[{"appeal":1,"creative":{"alt":"🚲"},"id":"1","involvement":0,"min_per_slot":0,"showings":6,"size":1,"slots":["top"]}],"must_run":false,"priority":1}', 'active', 'f5358e62c20094769e9a3b1f', 'ec553a6c695030fbd9e91e9c', 1, 'bikes
räder & söhne
bicycles', 1894060800, 1893972600, 1893972602, false, NULL, NULL, NULL);
INSERT INTO public.orders VALUES (6, 'news', 'shoes', '{"competition":{},"dayparts":[{"days":["mon","tue","wed","thu","fri","sat","sun"],"from":"00:00","to":"12:00"}],"end":"2030-01-07","fee":0,"id":"shoes","lines":[{"appeal":1,"cpm":6.5,"id":"1","impressions":300,"involvement":0,"min_per_slot":0,"size":250,"slots":["rail"]}],"must_run":false,"priority":1}', 'active', '9fc2a71866fdffe2096be32d', '9fc2a71866fdffe2096be32d', 1, 'shoes', 1894060800, 1893972600, 1893972602, false, NULL, NULL, NULL);
INSERT INTO public.orders VALUES (7, 'news', 'paused', '{"competition":{},"dayparts":[],"end":"2030-01-07","fee":10,"id":"paused","lines":[{"appeal":1,"id":"1","involvement":0,"min_per_slot":0,"share":1,"size":90,"slots":["rail"]}],"must_run":false,"priority":1}', 'paused', 'db37f29b00084717fe1bd3a9', 'db37f29b00084717fe1bd3a9', 2, 'paused', 1894060800, 1893972600, 1893972602, false, NULL, NULL, NULL);
INSERT INTO public.plans VALUES (1, 'plan_48378b761a70cc7a', 'shop', 'job_92b4398cc4b305db', 1893801600, 1894060800, 1893799800, 1893799800, 1, '{"status":"optimal","objective":"revenue","value":128,"bound":128,"gap":0,"algorithm":"auto","horizon":{"start":"2030-01-05T00:00:00+00:00","periods":72},"gain_over_first_come":0,"shortfall":0,"shortfall_bound":0}', '{"status":"optimal","objective":"revenue","value":128,"bound":128,"gap":0,"algorithm":"auto","seed":0,"seconds":0.034,"horizon":{"start":"2030-01-05T00:00:00+00:00","periods":72},"revenue":128,"revenue_target":null,"missing_to_target":null,"first_come_value":128,"gain_over_first_come":0,"warnings":[],"details":{},"orders":[{"id":"all","accepted":true,"reason":null,"cause":null,"revenue":18,"lines":[{"id":"1","showings":36,"units":3600,"least":3600,"most":null,"unevenness":0}]},{"id":"phones","accepted":true,"reason":null,"cause":null,"revenue":38,"lines":[{"id":"1","showings":18,"units":18,"least":18,"most":18,"unevenness":0}]},{"id":"bare","accepted":true,"reason":null,"cause":null,"revenue":72,"lines":[{"id":"1","showings":72,"units":72,"least":72,"most":72,"unevenness":0}]}],"shortfalls":[],"unpaced":[],"rotations":[]}', '{"taken_at":1893799800.0,"grid":["UTC",60],"publications":0,"since":1893798000,"orders":{"1":["all","125119eec6b790847e40eec0"],"2":["phones","4e36918036da4bca79dca278"],"3":["bare","93bc28162569f222b8ba9073"]},"slots":{"top":"01ec14e04dfdf1ea8330ba77","side":"33b0916201e52157000b73f9"},"outside":{},"later_orders":{},"audiences":"276c3d5c06acce95a7d957e9","covers":null}', '\x504b03042d0000000800000021005b9d8c4effffffffffffffff090014006e616d65732e6e7079010010007701000000000000d8000000000000009dcec16a0231100660bdf62996b9a485419255a9f800de5abc782861297133b20b3159926c7b509fa22fdc492d823d36308719bef9275fafbb97eddb74f23139094ba98d625d89f3a80456e210628ec6bf8768a9cc37c625e279eacc40dc3fd68b677cc2ea52fdfb3d9c6070a6a523f99c60adb54230ce0182e2ca610054286712975c8b95940dea1a61e882a774af148b220b9923ec4da45f907a4bf7a241e8c8593ea8b0c639b76d0c9ff6e707398e847e740eb58663d8f78e97e56cc9b1107247f1da71c695de50f377a11830a3edc9b754b26ff2f20d504b03042d0000000800000021008a8047faffffffffffffffff0900140065646765732e6e707901001000c80200000000000033010000000000009dcdc14704711887f18988259644447e44d3328751b1591d46942ead498a889dd14e2ad58ed92456995344341411b122a2cb10d1251bd1251ad125626a8b884c9788a8cd337f41efe5e3fd5e9eedecd8b03e51272d4b25396f15a71c3923e4bed95e5911f274c15972ccc55cc1c95b7ffba0395fb46a7b71c6b4addadf99ee56528a5815ffbf84dbf6684bb5f3142c67d01fc2ca3806790c1d8c5c94b630b98fe218d533d4ae50bf43a38af607ba3f71bff1897e2bfa29aca43118c070142313251b936b283651dd43ed08f553342ed1be453744ef3dee7fc7fd44957e0b061d18f660d48fd20826732816502da1b681fa2e1a87689fa07b81de0d961fd07f8bfb5f71bfe1997e3346ed287561524391457512b539d457d058477b07dd03f47c2c9fa37f8d957b0c5ee3fe67dcaf7fa1df84bf504b03042d000000080000002100ca6ba088ffffffffffffffff0900140066697273742e6e707901001000c802000000000000e2000000000000009dc8716702710087f1cb18cd881131e6c6f8b55c44ac3531a28c94c69262ead465916e7eb7cdc846448c31222222224644448c8831468cb19753f1bc827dfff9f83ead442a9eccd89407a5268a865590e24c15a1f2a9d0545132e59dd4ab3953168d4d8fea15cb5877eb46bf35d6df1df06bc79afaa4fe7f3b0adbc26db4e32e3a700f9de8c27d3cc0433c42811ef4a20ffd7882410ce1398631821718c3045ee215a6318bd798c70296b08c153451e23d3e620d9fb18e0d6ce20bbee21bb6b08d1dec620ffb38c021bee308c738c129cef003e7b8c04ffcc26f5ce20ffee21fae00504b03042d000000080000002100f7a782a9ffffffffffffffff0d001400706c6163656d656e742e6e707901001000e00300000000000057000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a4686663a9a3a0ab50a64032e062060046226060818658fb247d9d4630300504b03042d000000080000002100ebd6dd2bffffffffffffffff0900140076696577732e6e707901001000400700000000000058000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a4686663a9a3a0ab50a64032e0630887418a547e9517a941ea547e9a1440300504b03042d0000000800000021002c1af2c0ffffffffffffffff0900140063726f77642e6e707901001000e00300000000000054000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a4686663a9a3a0ab50a64032e06206064408051f6287b944d3d3600504b03042d0000000800000021004dfbc5bcffffffffffffffff070014006c6f772e6e707901001000b8040000000000005b000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a4686663a0aa69a3a0ab50a64022e0630e808ca2a61408051ee2877943bcac5c30500504b03042d000000080000002100b2e7339fffffffffffffffff08001400686967682e6e707901001000b8040000000000005e000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a4686663a0aa69a3a0ab50a64022e868ea0ac120681a5575e408851ee2877943bca25c40500504b01022d032d0000000800000021005b9d8c4ed8000000770100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021008a8047fa33010000c802000009000000000000000000000080011301000065646765732e6e7079504b01022d032d000000080000002100ca6ba088e2000000c802000009000000000000000000000080018102000066697273742e6e7079504b01022d032d000000080000002100f7a782a957000000e00300000d000000000000000000000080019e030000706c6163656d656e742e6e7079504b01022d032d000000080000002100ebd6dd2b580000004007000009000000000000000000000080013404000076696577732e6e7079504b01022d032d0000000800000021002c1af2c054000000e00300000900000000000000000000008001c704000063726f77642e6e7079504b01022d032d0000000800000021004dfbc5bc5b000000b80400000700000000000000000000008001560500006c6f772e6e7079504b01022d032d000000080000002100b2e7339f5e000000b80400000800000000000000000000008001ea050000686967682e6e7079504b05060000000008000800b9010000820600000000', '\x504b03042d00000008000000210046dff1deffffffffffffffff090014006e616d65732e6e707901001000bc010000000000000c010000000000009d8ecb4ec330104561cb5744b3094816f2ab8e9d0f600762c3025551e5d853b5228d2bdbe5a1d2afe08771681182255ef9dc39a3b91f770fb7f78fe767cf67fbda6372b16eabfa7dc76a52d5cb1073b4e322448f537e638784254f2bbbc5c29782297245aa43f5ef77b187946dcc696133b44c1b4915d59412c0d1ff844c367c0a13e208ed9c114e4447e009df52c1c2c080400e5be8c89cff2271a4b4f6085dd97131bcf8af2dd8847e3de02441c82b8ce537ee86a148f8ba4597d12f96316cfef43a8dbeeff2196306d1a9be3154cb06252d4481eccbdd9695dad7f4706c255128c33415ca5bd93bdb18ef2c6ff4c95547b11436a2775c33c567ca2c39e7bdeeada18d38895c4e6677f804504b03042d000000080000002100a19880c8ffffffffffffffff0900140077686f6c652e6e707901001000800000000000000046000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a069a3a0ab50a64032e00504b03042d000000080000002100ca0a9868ffffffffffffffff090014007475726e732e6e707901001000800f000000000000a5000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a0a96669a3a0ab50ae4022e865130a08071a01d402118eaee67107e5a80cc15e043951ee5d3963f61cfbfff2000131f6af450773f2cfffe8782513e7df90c431c300db403a8053a82b24a4074c5daa9dda07819e5d3973f0a0606c0e261a0e37fa4f3872a80f963880200504b01022d032d00000008000000210046dff1de0c010000bc0100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d000000080000002100a19880c8460000008000000009000000000000000000000080014701000077686f6c652e6e7079504b01022d032d000000080000002100ca0a9868a5000000800f00000900000000000000000000008001c80100007475726e732e6e7079504b05060000000003000300a5000000a80200000000', '\x504b03042d000000080000002100228d940bffffffffffffffff09001400736c6f74732e6e707901001000a00000000000000058000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e136aa2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a9a3a0ab50a1400ae120606867c202e6080806220ce04e214204e056200504b03042d000000080000002100c42d3216ffffffffffffffff0a0014007374617274732e6e707901001000c00200000000000032010000000000009dcdc14704711887f1898825e61211f9114dcb1ec68acdea30a274694d5244ec8c7652a976cc26b1ca9c22a2a1888815115d86882ed9882ed1882e11535b4464ba44446d3df317f45e3edeefe5d9ca8d0ee9e30dd29254560a5669d251b242e99de9515242992a3a8b8eb9902f3a05eb771f30e74a567d2f4d9bb655ffbb32e954322556c4ff2fe1b63fd852fdbc1456b2e80f62750c8302860e462e4a9b28efa13842f514b54bd46fd1a8a1fd8eee77dc6f7ea4df867e12ab190cfa311cc1c844c9467915c506aabba81da27e82c605da37e886e8bdc5fdafb89fa8d16fc5a013c36e8cfa501a46398f621ed5326aeba8efa07180f631bae7e85d63e51efdd7b8ff19f79b9ee8b760d481521a650d450ed509d466515f46630ded6d74f7d1f3b17286fe1556ef307889fb1f71bff1f9cf1f504b03042d000000080000002100261e01ebffffffffffffffff070014006461792e6e707901001000c0020000000000004f000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91ae6463a9a3a0ab50ae4032e86210e188738cd34c46900504b03042d000000080000002100f3f29f08ffffffffffffffff0800140072656e742e6e707901001000a0010000000000004e000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a4aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0ae6469a3a0ab50ae4022e86c1066c06170400504b03042d000000080000002100c11faad4ffffffffffffffff090014007363616c652e6e707901001000900000000000000053000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a869a3a0ab50a6403aec8cf3f0ec9e72d656400830ff600504b03042d000000080000002100d7b939f9ffffffffffffffff0d00140061756469656e6365732e6e707901001000b0000000000000005e000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e136aa6aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a9a3a0ab50a1400ae5c0606867c204e02e24c20ce01e254a85809106740f9450c100000504b03042d0000000800000021007e6afbc9ffffffffffffffff0b0014007365676d656e742e6e707901001000900000000000000049000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a9a3a0ab50a14002e06286084d200504b03042d00000008000000210038c2868effffffffffffffff0b0014007072656d69756d2e6e70790100100098000000000000004d000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a4aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0ac63a0a469a3a0ab50ae4012e061bec1000504b01022d032d000000080000002100228d940b58000000a0000000090000000000000000000000800100000000736c6f74732e6e7079504b01022d032d000000080000002100c42d321632010000c00200000a00000000000000000000008001930000007374617274732e6e7079504b01022d032d000000080000002100261e01eb4f000000c00200000700000000000000000000008001010200006461792e6e7079504b01022d032d000000080000002100f3f29f084e000000a001000008000000000000000000000080018902000072656e742e6e7079504b01022d032d000000080000002100c11faad453000000900000000900000000000000000000008001110300007363616c652e6e7079504b01022d032d000000080000002100d7b939f95e000000b00000000d000000000000000000000080019f03000061756469656e6365732e6e7079504b01022d032d0000000800000021007e6afbc949000000900000000b000000000000000000000080013c0400007365676d656e742e6e7079504b01022d032d00000008000000210038c2868e4d000000980000000b00000000000000000000008001c20400007072656d69756d2e6e7079504b05060000000008000800be0100004c0500000000');
INSERT INTO public.plans VALUES (2, 'plan_d1d930cce0acf1d9', 'shop', 'job_0e97848133d9cad4', 1893841200, 1894014000, 1893837600, 1893837600, 2, '{"status":"optimal","objective":"revenue","value":26.89090909,"bound":26.89090909,"gap":0,"algorithm":"auto","horizon":{"start":"2030-01-05T11:00:00+00:00","periods":48},"gain_over_first_come":0,"shortfall":0,"shortfall_bound":0}', '{"status":"optimal","objective":"revenue","value":26.89090909,"bound":26.89090909,"gap":0,"algorithm":"auto","seed":0,"seconds":0.093,"horizon":{"start":"2030-01-05T11:00:00+00:00","periods":48},"revenue":26.89090909,"revenue_target":null,"missing_to_target":null,"first_come_value":26.89090909,"gain_over_first_come":0,"warnings":[],"details":{},"orders":[{"id":"all","accepted":true,"reason":null,"cause":null,"revenue":14.89090909,"lines":[{"id":"1","showings":29.781818182,"units":2978.181818,"least":2978.181818,"most":null,"unevenness":0.02629}]},{"id":"phones","accepted":true,"reason":null,"cause":null,"revenue":12,"lines":[{"id":"1","showings":12,"units":12,"least":12,"most":12,"unevenness":0}]},{"id":"bare","accepted":false,"reason":"Line ''1'' needs 64 showings, and its flight has 48 periods on 1 page.","cause":"flight_too_short","revenue":0,"lines":[{"id":"1","showings":0,"units":0,"least":64,"most":64,"unevenness":null}]}],"shortfalls":[],"unpaced":[],"rotations":[]}', '{"taken_at":1893837600.0,"grid":["UTC",60],"publications":1,"since":1893837600,"orders":{"1":["all","125119eec6b790847e40eec0"],"2":["phones","4e36918036da4bca79dca278"],"3":["bare","93bc28162569f222b8ba9073"]},"slots":{"top":"01ec14e04dfdf1ea8330ba77","side":"33b0916201e52157000b73f9"},"outside":{"1":"d300804c2c716ab547741fd9","2":"9e693dec0dbc82ce7b9346ee"},"later_orders":{},"audiences":"276c3d5c06acce95a7d957e9","covers":[2,1893799800.0]}', '\x504b03042d00000008000000210064e71682ffffffffffffffff090014006e616d65732e6e7079010010004901000000000000c2000000000000009d8c4d0ac230104675eb29ca6ca230485214c403b853dcb890522436232dc4a624a92ed4537861a7fe815b073e9819def7eeabcd72bdedf74ebd8b30140a2fe689b8b64a60220ece47afeb9df386baff42db40fc0fa56e88ef612a158e30b9257fcfe0028dd5051da98e01e659a610b4b580a038d135800ae558e2943399499963962234a5ab29fc528a898e94798e509235ac5398f2517877364f7bf42d610647b7af2c01bbbe3b57a739373f888b25f917f15adf00eb746b2aaa0bea8c5fd5ed01504b03042d000000080000002100e9746d67ffffffffffffffff0900140065646765732e6e7079010010000802000000000000fb000000000000009dcdc147046118c7f1b7532c3197882e2fd1db328791a5361d46d4ad35591d2276463b69d9dad74cbaac32d7e83074884e7b898ecb12dd8ae8d88a8e31db768b4cc7889aface5fd073f9787e97ef69657dd5d9181107a2adea7eb815a805a9161bf3ca946abb15ec07de5ead15d4fddf7dc56b867eb6873b9ef6b37fa654368ba63c94ffbf82753dd0223bfb1e9d277487a83f30fac678ece5cfce24768b783387fd654caa987a28341a47284fd03a47fb129d2b74ef503f629460fc9ef7bff27e61487f02fbd39894305d42b186460de52e5a6db48fd13943f702750fa35b8c1fb0f38cddb7bcff99f7475fe98f633a8562160d1b6505ad4dfc01504b03042d000000080000002100dbf7fe82ffffffffffffffff0900140066697273742e6e7079010010000802000000000000a9000000000000009dc86107c2600045e125a244444464116f6511252d115122a5282952539b465ade5522454444447fb8c5f905dd2f8f7b3ebd51b73ff12947e52c56a6bb94a2aa8a9a5d119a2a2c47eea5b19d3b7265fe7acbd8b8a6d7ddb5b133bd9f29e95a56532feaff0b29cc8f010c62182318c518c63181494c611a05e6308f052c621975ac611d1bd8c43676b087031ce218a738c3052ed1421b37e8a0c4039ef08c57bce11d1ff8c417bef10b504b03042d000000080000002100067e3b29ffffffffffffffff0d001400706c6163656d656e742e6e707901001000c00200000000000055000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8626263a9a3a0ab50a64032e062860644080c1c41e68fb47d9f8d900504b03042d000000080000002100b2c356fbffffffffffffffff0900140076696577732e6e707901001000000500000000000054000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8626263a9a3a0ab50a64032e0630887418a547e9517a94a6370d00504b03042d0000000800000021005e624465ffffffffffffffff0900140063726f77642e6e707901001000c00200000000000056000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8626263a9a3a0ab50a64032e062060644080c1c61e2cee186563670300504b03042d0000000800000021008a20a977ffffffffffffffff070014006c6f772e6e707901001000500300000000000058000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8626263a0aa69a3a0ab50a64022e0604e808ca2a19badc8177c12877107001504b03042d00000008000000210005a479c9ffffffffffffffff08001400686967682e6e70790100100050030000000000006a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8626263a0aa69a3a0ab50a64022e868ea0ac123d8e9fa5131804965e793164b9605637875bef89512ecdb990b01f945c00504b01022d032d00000008000000210064e71682c2000000490100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d000000080000002100e9746d67fb000000080200000900000000000000000000008001fd00000065646765732e6e7079504b01022d032d000000080000002100dbf7fe82a90000000802000009000000000000000000000080013302000066697273742e6e7079504b01022d032d000000080000002100067e3b2955000000c00200000d0000000000000000000000800117030000706c6163656d656e742e6e7079504b01022d032d000000080000002100b2c356fb54000000000500000900000000000000000000008001ab03000076696577732e6e7079504b01022d032d0000000800000021005e62446556000000c002000009000000000000000000000080013a04000063726f77642e6e7079504b01022d032d0000000800000021008a20a97758000000500300000700000000000000000000008001cb0400006c6f772e6e7079504b01022d032d00000008000000210005a479c96a0000005003000008000000000000000000000080015c050000686967682e6e7079504b05060000000008000800b9010000000600000000', '\x504b03042d000000080000002100933f36cfffffffffffffffff090014006e616d65732e6e7079010010008701000000000000f4000000000000009d8ecb4ec4201486c7ad4fd1b0a92664029402ed03b8d3b87161264d43e14cc638531ac05b6a9fc21796d61a67edd97dff25e7ffba7bb8bd7fbcd8bc6ec6dc42303eafb3fcf385e638cbf7ce47affbd6790bb37ea38f01921e0e7a80c4574c14f81a6753f6efbb1c5188dac7d0ea886aaa2a4e2827846004bdfd1329976c1603408fea1dc50c170d46cff011122646146114dd801abc63679442c6bb37bbc4d0c9754f479833c8c503f8c587f7014c04dbeebd3bad1b0451cb86d5fafdc14a4a2b00233a5911c525709288203ca68f3525acdca636674ab0524e3f533814a2a28a14c26ade192d2b6b34936a2d892d999a66fa06504b03042d000000080000002100a19880c8ffffffffffffffff0900140077686f6c652e6e707901001000800000000000000046000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a069a3a0ab50a64032e00504b03042d000000080000002100f06902a4ffffffffffffffff090014007475726e732e6e707901001000f80f000000000000d1000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a0a96969a3a0ab50ae4022e865130a200e3403b60880083982705c87c013e54f951fef0e22b44fdfb0f0230f1511a3b0d03b072e43f140c553e0395cc19ae7c865130b2414750560988ae583bb51b941e46f9103ebd00ccde210a5ec79595e70169832709e53a40fa82f4fc8ecb40ff0c55fe631688bfdecefbf8c91d480b27f2f1ee00ca8ff2217c51cd3b9f58699ba4206088e70b00504b01022d032d000000080000002100933f36cff4000000870100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d000000080000002100a19880c8460000008000000009000000000000000000000080012f01000077686f6c652e6e7079504b01022d032d000000080000002100f06902a4d1000000f80f00000900000000000000000000008001b00100007475726e732e6e7079504b05060000000003000300a5000000bc0200000000', '\x504b03042d000000080000002100228d940bffffffffffffffff09001400736c6f74732e6e707901001000a00000000000000058000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e136aa2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a9a3a0ab50a1400ae120606867c202e6080806220ce04e214204e056200504b03042d0000000800000021006cb8b262ffffffffffffffff0a0014007374617274732e6e7079010010000002000000000000f8000000000000009dcd314bc3501486e1eb2414842c82e07241f05ac810a460118720e8668988835313da8882da4b222e45c92a38041c04a72e05c78250e8a620385a0a1d0bd1ba09124741d0e89b5fe0591eceb7bc9795ed0d6767429c88a6aafb612d50cb52adec979529d56e23380ebca36a23a8fbbffbba7710fad91eee79dacffe8552d92c9af254feff0a56ef598becec477486e88e517f60f48df1d4cb9fad59ec14f16e09fb6b986c61eaa1d0689ca1bc40eb1aed1b74bae83ea01e609460fc9ef7bff27e614c7f06fbf39894305d45b1894615e5215a4db4cfd1b942b78dfa16a37b8c9fb035c2ce5bdeffccfb93aff4a7319d43b188868db2823f504b03042d00000008000000210020633330ffffffffffffffff070014006461792e6e70790100100000020000000000004f000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a26163a9a3a0ab50ae4032e063a01c6214e33d1880600504b03042d0000000800000021002aed9255ffffffffffffffff0800140072656e742e6e70790100100040010000000000004a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a4aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a26169a3a0ab50ae4022e86210e00504b03042d000000080000002100fee2dfedffffffffffffffff090014007363616c652e6e707901001000900000000000000050000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a869a3a0ab50a6403aec8cf3f0ec9e72d6584d100504b03042d000000080000002100d7b939f9ffffffffffffffff0d00140061756469656e6365732e6e707901001000b0000000000000005e000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e136aa6aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a9a3a0ab50a1400ae5c0606867c204e02e24c20ce01e254a85809106740f9450c100000504b03042d0000000800000021007e6afbc9ffffffffffffffff0b0014007365676d656e742e6e707901001000900000000000000049000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a9a3a0ab50a14002e06286084d200504b03042d00000008000000210038c2868effffffffffffffff0b0014007072656d69756d2e6e70790100100098000000000000004d000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a4aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0ac63a0a469a3a0ab50ae4012e061bec1000504b01022d032d000000080000002100228d940b58000000a0000000090000000000000000000000800100000000736c6f74732e6e7079504b01022d032d0000000800000021006cb8b262f8000000000200000a00000000000000000000008001930000007374617274732e6e7079504b01022d032d000000080000002100206333304f000000000200000700000000000000000000008001c70100006461792e6e7079504b01022d032d0000000800000021002aed92554a0000004001000008000000000000000000000080014f02000072656e742e6e7079504b01022d032d000000080000002100fee2dfed50000000900000000900000000000000000000008001d30200007363616c652e6e7079504b01022d032d000000080000002100d7b939f95e000000b00000000d000000000000000000000080015e03000061756469656e6365732e6e7079504b01022d032d0000000800000021007e6afbc949000000900000000b00000000000000000000008001fb0300007365676d656e742e6e7079504b01022d032d00000008000000210038c2868e4d000000980000000b00000000000000000000008001810400007072656d69756d2e6e7079504b05060000000008000800be0100000b0500000000');
INSERT INTO public.plans VALUES (3, 'plan_2908014bb4dfbc2b', 'shop', 'job_a292387140e104e5', 1893974400, 1894147200, 1893972600, 1893972600, 3, '{"status":"compromise","objective":"revenue","value":76.5,"bound":76.5,"gap":0,"algorithm":"auto","horizon":{"start":"2030-01-07T00:00:00+00:00","periods":48},"gain_over_first_come":-3e-9,"shortfall":0.306863342,"shortfall_bound":0.306863342}', '{"status":"compromise","objective":"revenue","value":76.5,"bound":76.5,"gap":0,"algorithm":"auto","seed":0,"seconds":0.11,"horizon":{"start":"2030-01-07T00:00:00+00:00","periods":48},"revenue":76.5,"revenue_target":null,"missing_to_target":null,"first_come_value":76.500000003,"gain_over_first_come":-3e-9,"warnings":[],"details":{},"orders":[{"id":"all","accepted":true,"reason":null,"cause":null,"revenue":16.5,"lines":[{"id":"1","showings":32.999999999,"units":3300,"least":4760.965909,"most":null,"unevenness":0.019481}]},{"id":"phones","accepted":true,"reason":null,"cause":null,"revenue":12,"lines":[{"id":"1","showings":12,"units":12,"least":12,"most":12,"unevenness":0.125}]},{"id":"bare","accepted":true,"reason":null,"cause":null,"revenue":48,"lines":[{"id":"1","showings":48,"units":48,"least":48,"most":48,"unevenness":0}]}],"shortfalls":[{"order":"all","line":"1","missing":1460.965909,"slot":null}],"unpaced":[{"order":"all","line":"1"}],"rotations":[]}', '{"taken_at":1893972600.0,"grid":["UTC",60],"publications":2,"since":1893970800,"orders":{"1":["all","125119eec6b790847e40eec0"],"2":["phones","4e36918036da4bca79dca278"],"3":["bare","93bc28162569f222b8ba9073"]},"slots":{"top":"01ec14e04dfdf1ea8330ba77","side":"33b0916201e52157000b73f9"},"outside":{"1":"5de4dc9d5a57ba6151c2b629","2":"b48d8f438259ac1b46497c7f"},"later_orders":{},"audiences":"276c3d5c06acce95a7d957e9","covers":[3,1893837600.0]}', '\x504b03042d0000000800000021009a283412ffffffffffffffff090014006e616d65732e6e7079010010009801000000000000db000000000000009d8ecf8ac23010c6f5ba4f51e692150649ea0ae20378db652f1ea41489cd480b312949ea1ed4a7d817dea9ffa01e776060bee1f7cd37bf5febcfefcd78741c9d84a15805b1ccc4b9530233b1f72105edb63e18eaf72b6d23f13ed6ba25d6eff942e204b34bf6ef7a3b416b7545077229c2b2281482b616101477f22da042399538e7fe584859629123b4b57714879462a2277b6486b0d381ee406c0c0d8912a1266b3850618e339655f03fe6fa410a1d610107bf6b2c011f7bce6c9e97ec7d203ed5146ec46d1c02aeb3f6d58d2f2827ebce34e42aeac39fa9973f504b03042d00000008000000210055d8d5c7ffffffffffffffff0900140065646765732e6e7079010010000802000000000000f8000000000000009dcdcf4704611cc7f129119d86d5354f3a3cc5d048875ac59c1269cda565899dd14cbfa47dcc54223144e749dd1bdd63ee91d96344738b88a536d1650f896e4dbde72fe87b79f97e2eeff3dacab2dde8d30eb423e9f9e15a20ab42ce6dcd4843c8f556b017b8bbcd56e0f9bffb82bb13fac51e6ebaca2ffef1e95963c210c7e2ff3714b55f94565cfc80c933a61f987d633ef8fa6767187b63a84da16ea1a8a1b98ad636da87e89ca2bac0e80ae314935b4cef317bc2fcbdec7f95fd812efd0aeaa32826d19c476b09ed063a1ba8f6313ac1f80c934b4caf31bbc1fc0e3b8fd8eb96fdcfb2dfff465f4773042d03ed2a3a8ba8ea1879f803504b03042d0000000800000021001cd801deffffffffffffffff0900140066697273742e6e7079010010000802000000000000b4000000000000009dc8310b016100c6f15306c96030180cefa05eea1d0c8623834132a01b284a71b9d329a13b49a10c06834131180c068324493e20eaff093ccbafe7bfafd62b46d3a74db5b9b46cafebcaac90b9be2e9590bd913b71cd617be45af6af17cd81677fbbe79863fbfb13e98c4a2ab114ff2fa8313f063084618c60146328308e095498c234ea98c33c16b0846534b0860d6c61072d747080639ce00c17b8c2356e708b3b3ce0114f78c60b5ef186777ce0135ff8c60f504b03042d0000000800000021006a804edaffffffffffffffff0d001400706c6163656d656e742e6e70790100100050030000000000005d000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a9a3a0ab50a64032e062860046226060418e5d38fcf842436ca47e53391480300504b03042d0000000800000021006cd5af1cffffffffffffffff0900140076696577732e6e707901001000200600000000000056000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a9a3a0ab50a64032e0630887418a547e9517a941ea507170d00504b03042d0000000800000021005f6c9557ffffffffffffffff0900140063726f77642e6e70790100100050030000000000005e000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a9a3a0ab50a64032e06206064800026283dcaa71f9f11499c61948fc16722910600504b03042d00000008000000210081d4f4a7ffffffffffffffff070014006c6f772e6e707901001000040400000000000064000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a0aa69a3a0ab50a64022e0638d8a2f9bc6522032a18151b3e626070b83d28ab64548ce662240100504b03042d00000008000000210065166e04ffffffffffffffff08001400686967682e6e707901001000040400000000000068000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a0aa69a3a0ab50a6402ae2d9acf5b2632082cbdf202418c8a0d1f310471b83d28ab64548c9662927c64b100504b01022d032d0000000800000021009a283412db000000980100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d00000008000000210055d8d5c7f80000000802000009000000000000000000000080011601000065646765732e6e7079504b01022d032d0000000800000021001cd801deb40000000802000009000000000000000000000080014902000066697273742e6e7079504b01022d032d0000000800000021006a804eda5d000000500300000d0000000000000000000000800138030000706c6163656d656e742e6e7079504b01022d032d0000000800000021006cd5af1c56000000200600000900000000000000000000008001d403000076696577732e6e7079504b01022d032d0000000800000021005f6c95575e0000005003000009000000000000000000000080016504000063726f77642e6e7079504b01022d032d00000008000000210081d4f4a764000000040400000700000000000000000000008001fe0400006c6f772e6e7079504b01022d032d00000008000000210065166e04680000000404000008000000000000000000000080019b050000686967682e6e7079504b05060000000008000800b90100003d0600000000', '\x504b03042d0000000800000021006ce79a83ffffffffffffffff090014006e616d65732e6e7079010010005d01000000000000da000000000000009d8cbb4ec43010459796af88a6314866e5718c1ff9003a100d055a4591d79e151290ac6cf352c857f0c3182915744c75cf9999fb7573777d7b7fb279ddcc2c520e89750dfb7c41c61b769852497e1ca614e9c75ff9a74cd5e7077fa4ca6752223fe7cdd2fc7b4e67c8c5a792075fa043eb142a2385e04063fc2b33d108dd0eb9ec393cd247ae505348d35b5c33bd1f29148ac3214dcfbf2ad7553dac1580f212d11105bd374e586548894a02f80c089dda2a85566a2d542bb476c6d005b64bcf779283a2563bb4a2d5d1ab7df0c6c5e0a5b1ebafd88aa5ef976f504b03042d000000080000002100a19880c8ffffffffffffffff0900140077686f6c652e6e707901001000800000000000000046000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a069a3a0ab50a64032e00504b03042d000000080000002100ab29a7dcffffffffffffffff090014007475726e732e6e707901001000800000000000000046000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a0a069a3a0ab50a64032e00504b01022d032d0000000800000021006ce79a83da0000005d0100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d000000080000002100a19880c8460000008000000009000000000000000000000080011501000077686f6c652e6e7079504b01022d032d000000080000002100ab29a7dc46000000800000000900000000000000000000008001960100007475726e732e6e7079504b05060000000003000300a5000000170200000000', '\x504b03042d000000080000002100228d940bffffffffffffffff09001400736c6f74732e6e707901001000a00000000000000058000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e136aa2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a9a3a0ab50a1400ae120606867c202e6080806220ce04e214204e056200504b03042d000000080000002100e12ee1fcffffffffffffffff0a0014007374617274732e6e7079010010000002000000000000f6000000000000009dcdcf4704611cc7f129119d8674cdb33a3cc5d04887b55ae694486b2e2d4b34a39d7e49fb98d94d2486e83ca97b63ef31f7c8748c686e11b1d426baec21d1ada9f7fc057d2f2fdfcfe57d5e5b5db11b43da8176249b5eb0e1cb8a900b3b656908b9d9f2dbbebbbfdef29bdeefbee8ee055ebe07dbaef2f27f7abe6ccc18e258fcffc6c2db17a5e5173d60fc8cc907a6df988dbefed99bc0c1146a73a85b286a68aea1b58bf6213aa7a82e30ec6294607c83c93da64f98bd17fdafa23fd2a73f8e7a09c52c9a55b496d16ea0b385aa83e1094667185f627285e9356677d87bc441bfe87f16fde137fa3a9a9368196857d0594255c71f504b03042d00000008000000210098fbb744ffffffffffffffff070014006461792e6e70790100100000020000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a26163a9a3a0ab50ae4032e86210e1887380d00504b03042d000000080000002100e124853cffffffffffffffff0800140072656e742e6e707901001000400100000000000052000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a4aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a26169a3a0ab50ae4022e061b1a400b24480bf3912000504b03042d0000000800000021006b638d4cffffffffffffffff090014007363616c652e6e70790100100090000000000000004e000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a869a3a0ab50a64032e0630607180d01fec01504b03042d000000080000002100d7b939f9ffffffffffffffff0d00140061756469656e6365732e6e707901001000b0000000000000005e000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e136aa6aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a9a3a0ab50a1400ae5c0606867c204e02e24c20ce01e254a85809106740f9450c100000504b03042d0000000800000021007e6afbc9ffffffffffffffff0b0014007365676d656e742e6e707901001000900000000000000049000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a9a3a0ab50a14002e06286084d200504b03042d000000080000002100a216107fffffffffffffffff0b0014007072656d69756d2e6e707901001000900000000000000052000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a4aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a20a4a9a350ab401ee062b061b0996473db0a44832000504b01022d032d000000080000002100228d940b58000000a0000000090000000000000000000000800100000000736c6f74732e6e7079504b01022d032d000000080000002100e12ee1fcf6000000000200000a00000000000000000000008001930000007374617274732e6e7079504b01022d032d00000008000000210098fbb7444c000000000200000700000000000000000000008001c50100006461792e6e7079504b01022d032d000000080000002100e124853c520000004001000008000000000000000000000080014a02000072656e742e6e7079504b01022d032d0000000800000021006b638d4c4e000000900000000900000000000000000000008001d60200007363616c652e6e7079504b01022d032d000000080000002100d7b939f95e000000b00000000d000000000000000000000080015f03000061756469656e6365732e6e7079504b01022d032d0000000800000021007e6afbc949000000900000000b00000000000000000000008001fc0300007365676d656e742e6e7079504b01022d032d000000080000002100a216107f52000000900000000b00000000000000000000008001820400007072656d69756d2e6e7079504b05060000000008000800be010000110500000000');
INSERT INTO public.plans VALUES (4, 'plan_aabe66afc40152f5', 'news', 'job_8a10c14f3496e8d0', 1893974400, 1894017600, 1893972600, 1893972600, 1, '{"status":"feasible","objective":"revenue","value":30.25,"bound":null,"gap":null,"algorithm":"first-come","horizon":{"start":"2030-01-07T00:00:00+00:00","periods":12},"gain_over_first_come":0,"shortfall":0,"shortfall_bound":0}', '{"status":"feasible","objective":"revenue","value":30.25,"bound":null,"gap":null,"algorithm":"first-come","seed":0,"seconds":0.002,"horizon":{"start":"2030-01-07T00:00:00+00:00","periods":12},"revenue":30.25,"revenue_target":null,"missing_to_target":null,"first_come_value":30.25,"gain_over_first_come":0,"warnings":[],"details":{},"orders":[{"id":"bikes","accepted":true,"reason":null,"cause":null,"revenue":7.5,"lines":[{"id":"1","showings":3,"units":3,"least":3,"most":3,"unevenness":0.75}]},{"id":"shoes","accepted":true,"reason":null,"cause":null,"revenue":1.95,"lines":[{"id":"1","showings":6,"units":315,"least":300,"most":null,"unevenness":0.5}]},{"id":"paused","accepted":true,"reason":null,"cause":null,"revenue":20.8,"lines":[{"id":"1","showings":12,"units":12,"least":12,"most":12,"unevenness":0}]}],"shortfalls":[]}', '{"taken_at":1893972600.0,"grid":["Europe/London",60],"publications":0,"since":1893970800,"orders":{"5":["bikes","ec553a6c695030fbd9e91e9c"],"6":["shoes","9fc2a71866fdffe2096be32d"],"7":["paused","db37f29b00084717fe1bd3a9"]},"slots":{"top":"b47996b53d595a686f1aa701","rail":"d1a998c16c835f55b8cb8b63"},"outside":{},"later_orders":{},"audiences":null,"covers":null}', '\x504b03042d000000080000002100f3897012ffffffffffffffff090014006e616d65732e6e7079010010000d01000000000000ac000000000000009dcdc10a8240100660bbf61432972d1864d75a451fa05bd1a54388c4a6134aa6b2ab5dcca7e8855b2382ae0dfc87f9f99879ee0edbfd71e6dc9d81e56432cd62973d7ac1d0659746775ad5a746e734f51b5519b2bd29544b765f88b5c025baa3fbf7cc07682b95d18deace409c2412e15c5ec90082b0e99a1650a0ef49e41e479e62122098a2f90aadca0ad097fc0d020b577c622142ab7a43f98f8b26167d6ea5080555b97d2b31c0301d5f504b03042d0000000800000021001cccbb81ffffffffffffffff0900140065646765732e6e707901001000e8000000000000007a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86c63a9a3a0ab50ae403ae86838f0b188060c27908bde02e84def01a421ff809a12fb03f01d30f4421f4076508cd6004a1051c20b4821f84368881d00e59101a00504b03042d00000008000000210030d946e8ffffffffffffffff0900140066697273742e6e707901001000e80000000000000067000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86c63a9a3a0ab50ae4032e06286086d26c509a134a7343695e28cd0fa505a0b420941682d2c2505a044a8b426900504b03042d0000000800000021008689913effffffffffffffff0d001400706c6163656d656e742e6e707901001000d40000000000000053000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a46863a9a3a0ab50ae4032e0620600462260608c0c6c645e3c200504b03042d000000080000002100d635ae17ffffffffffffffff0900140076696577732e6e707901001000280100000000000072000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a46863a9a3a0ab50ae4032e0630887480d09e683454bcc1139586abf742a51bd068066f54ba018d66f081f2a134832f940fa519fca07c3f0700504b01022d032d000000080000002100f3897012ac0000000d0100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021001cccbb817a000000e80000000900000000000000000000008001e700000065646765732e6e7079504b01022d032d00000008000000210030d946e867000000e800000009000000000000000000000080019c01000066697273742e6e7079504b01022d032d0000000800000021008689913e53000000d40000000d000000000000000000000080013e020000706c6163656d656e742e6e7079504b01022d032d000000080000002100d635ae1772000000280100000900000000000000000000008001d002000076696577732e6e7079504b05060000000005000500170100007d0300000000', '\x504b03042d0000000800000021007f5b5145ffffffffffffffff090014006e616d65732e6e7079010010009201000000000000f9000000000000009d8e3d4ec4301085979653446e029285c6f6c68e73003a100d055a4591638f05624922dbfc29e4145c18479b025132d5bc379fde9befdbfb9bbb87b3dddb6e2e1d461bcaa628bf5e59498bd28f210533746370b8fad7e61831fbf1d14c98f505577b7a498ba5f8f79ccf24261352ec4c220dabf51e98920094e0e07e9912ead58c8803690e159554b5943ce367cc326bc20825699c484b0feaa482793a923653368cef6ee5f28e1f13da84aef3617cf953b89db640b455258cb4525720c0f74ea366a82da1738e6fc4152cb94b52a2bde546b15a4aefbc470e5af628b8db403881f929d70be5b9ee01a0de2ba63cb2de09a33790f1956c971f504b03042d0000000800000021005383b7abffffffffffffffff0900140077686f6c652e6e707901001000700100000000000066000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a86a69a3a0ab50ae4022e061c80119704954040c59302106da005e5bb41e882c6ff6020c007e1539b0600504b03042d000000080000002100ab29a7dcffffffffffffffff090014007475726e732e6e707901001000800000000000000046000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a0a069a3a0ab50a64032e00504b01022d032d0000000800000021007f5b5145f9000000920100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021005383b7ab660000007001000009000000000000000000000080013401000077686f6c652e6e7079504b01022d032d000000080000002100ab29a7dc46000000800000000900000000000000000000008001d50100007475726e732e6e7079504b05060000000003000300a5000000560200000000', NULL);
INSERT INTO public.plans VALUES (6, 'plan_18fd6f89c9573f85', 'news', 'job_3cf11486bf89bdd8', 1893988800, 1894017600, 1893987000, NULL, NULL, '{"status":"feasible","objective":"revenue","value":5.6825,"bound":null,"gap":null,"algorithm":"first-come","horizon":{"start":"2030-01-07T04:00:00+00:00","periods":8},"gain_over_first_come":0,"shortfall":0,"shortfall_bound":0}', '{"status":"feasible","objective":"revenue","value":5.6825,"bound":null,"gap":null,"algorithm":"first-come","seed":0,"seconds":0.002,"horizon":{"start":"2030-01-07T04:00:00+00:00","periods":8},"revenue":5.6825,"revenue_target":null,"missing_to_target":null,"first_come_value":5.6825,"gain_over_first_come":0,"warnings":[],"details":{},"orders":[{"id":"bikes","accepted":true,"reason":null,"cause":null,"revenue":5,"lines":[{"id":"1","showings":2,"units":2,"least":2,"most":2,"unevenness":0.75}]},{"id":"shoes","accepted":true,"reason":null,"cause":null,"revenue":0.6825,"lines":[{"id":"1","showings":2,"units":109,"least":105,"most":null,"unevenness":0.75}]}],"shortfalls":[]}', '{"taken_at":1893987000.0,"grid":["Europe/London",60],"publications":2,"since":1893985200,"orders":{"5":["bikes","ec553a6c695030fbd9e91e9c"],"6":["shoes","9fc2a71866fdffe2096be32d"]},"slots":{"top":"b47996b53d595a686f1aa701","rail":"d1a998c16c835f55b8cb8b63"},"outside":{"6":"15c524ff5bde448275d56ca0","7":"15c524ff5bde448275d56ca0"},"later_orders":{},"audiences":null,"covers":null}', '\x504b03042d00000008000000210024898a2effffffffffffffff090014006e616d65732e6e707901001000e6000000000000009c000000000000009d8c410ac2301444ebd65384bf89c2a7249574d103b853dcb8901224b6bfb4189b925437b5a7f0c246171ec08159cce331affd7177382d924732f19a42e579c1f8f32e3932de383f7ad39f9dafe9c3b7c6068a3cb466a0b8575264b84636b3bfb39c60b0a6a21bf56380a22c15c2a5bb520004193bba015062962a14a940a1b1cc1142eb7e86379d05cc94f80a79143742688dd092ade3a3c25ccf6f504b03042d0000000800000021005e2a463effffffffffffffff0900140065646765732e6e707901001000c8000000000000006a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a1400ae033f1f173000c105f62760fa812884fea00ca1198c20b480038456f083d0063110da210b420300504b03042d000000080000002100184a62e7ffffffffffffffff0900140066697273742e6e707901001000c8000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a14002e06286082d22c64d200504b03042d00000008000000210008bb323cffffffffffffffff0d001400706c6163656d656e742e6e70790100100090000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e062060648000100d00504b03042d000000080000002100e699ee99ffffffffffffffff0900140076696577732e6e707901001000a00000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e0630887480d0de0e28fc066f0700504b01022d032d00000008000000210024898a2e9c000000e60000000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021005e2a463e6a000000c80000000900000000000000000000008001d700000065646765732e6e7079504b01022d032d000000080000002100184a62e74c000000c800000009000000000000000000000080017c01000066697273742e6e7079504b01022d032d00000008000000210008bb323c4c000000900000000d0000000000000000000000800103020000706c6163656d656e742e6e7079504b01022d032d000000080000002100e699ee9951000000a000000009000000000000000000000080018e02000076696577732e6e7079504b05060000000005000500170100001a0300000000', '\x504b03042d0000000800000021006b7e1f9cffffffffffffffff090014006e616d65732e6e7079010010005701000000000000d7000000000000009d8ccd4ac5301085af5b9fa2cc265e1824694d6ed30770a7b87121975272930982da9424fe51fb14beb02974212e9dd57cdf399cefdbfb9bbb87b3dddb6e668e928dacabd8d7ab6058311f628e661c4274b4fa6bf39ca8f8f468262a7c510b897bac96eadf773e43ca26e634980c9d68f5151707c539028dee9754bc5d65221aa13b4a543dc2137da602854000420e13f445db18dedd1a949f3e26b299dce06378f9b3bf45db0259291ba3acd29237dc9f9c262d485bc0b9ac77e2922f3d1e1582f6b63607d12ae59df75473ad4ed4d46e2bf2b5d82f3f504b03042d000000080000002100de01c5e3ffffffffffffffff0900140077686f6c652e6e70790100100090000000000000004f000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a869a3a0ab50a64032e06286858f4a400440300504b03042d000000080000002100ab29a7dcffffffffffffffff090014007475726e732e6e707901001000800000000000000046000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a0a069a3a0ab50a64032e00504b01022d032d0000000800000021006b7e1f9cd7000000570100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d000000080000002100de01c5e34f0000009000000009000000000000000000000080011201000077686f6c652e6e7079504b01022d032d000000080000002100ab29a7dc460000008000000009000000000000000000000080019c0100007475726e732e6e7079504b05060000000003000300a50000001d0200000000', NULL);
INSERT INTO public.plans VALUES (5, 'plan_c500d7ecd45c30ad', 'news', 'job_0463e4da0024fe37', 1893988800, 1894017600, 1893987000, 1893987000, 2, '{"status":"feasible","objective":"revenue","value":5.6825,"bound":null,"gap":null,"algorithm":"first-come","horizon":{"start":"2030-01-07T04:00:00+00:00","periods":8},"gain_over_first_come":0,"shortfall":0,"shortfall_bound":0}', '{"status":"feasible","objective":"revenue","value":5.6825,"bound":null,"gap":null,"algorithm":"first-come","seed":0,"seconds":0.002,"horizon":{"start":"2030-01-07T04:00:00+00:00","periods":8},"revenue":5.6825,"revenue_target":null,"missing_to_target":null,"first_come_value":5.6825,"gain_over_first_come":0,"warnings":[],"details":{},"orders":[{"id":"bikes","accepted":true,"reason":null,"cause":null,"revenue":5,"lines":[{"id":"1","showings":2,"units":2,"least":2,"most":2,"unevenness":0.75}]},{"id":"shoes","accepted":true,"reason":null,"cause":null,"revenue":0.6825,"lines":[{"id":"1","showings":2,"units":109,"least":105,"most":null,"unevenness":0.75}]}],"shortfalls":[]}', '{"taken_at":1893987000.0,"grid":["Europe/London",60],"publications":1,"since":1893985200,"orders":{"5":["bikes","ec553a6c695030fbd9e91e9c"],"6":["shoes","9fc2a71866fdffe2096be32d"]},"slots":{"top":"b47996b53d595a686f1aa701","rail":"d1a998c16c835f55b8cb8b63"},"outside":{"6":"15c524ff5bde448275d56ca0","7":"15c524ff5bde448275d56ca0"},"later_orders":{},"audiences":null,"covers":null}', '\x504b03042d00000008000000210024898a2effffffffffffffff090014006e616d65732e6e707901001000e6000000000000009c000000000000009d8c410ac2301444ebd65384bf89c2a7249574d103b853dcb8901224b6bfb4189b925437b5a7f0c246171ec08159cce331affd7177382d924732f19a42e579c1f8f32e3932de383f7ad39f9dafe9c3b7c6068a3cb466a0b8575264b84636b3bfb39c60b0a6a21bf56380a22c15c2a5bb520004193bba015062962a14a940a1b1cc1142eb7e86379d05cc94f80a79143742688dd092ade3a3c25ccf6f504b03042d0000000800000021005e2a463effffffffffffffff0900140065646765732e6e707901001000c8000000000000006a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a1400ae033f1f173000c105f62760fa812884fea00ca1198c20b480038456f083d0063110da210b420300504b03042d000000080000002100184a62e7ffffffffffffffff0900140066697273742e6e707901001000c8000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a14002e06286082d22c64d200504b03042d00000008000000210008bb323cffffffffffffffff0d001400706c6163656d656e742e6e70790100100090000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e062060648000100d00504b03042d000000080000002100e699ee99ffffffffffffffff0900140076696577732e6e707901001000a00000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e0630887480d0de0e28fc066f0700504b01022d032d00000008000000210024898a2e9c000000e60000000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021005e2a463e6a000000c80000000900000000000000000000008001d700000065646765732e6e7079504b01022d032d000000080000002100184a62e74c000000c800000009000000000000000000000080017c01000066697273742e6e7079504b01022d032d00000008000000210008bb323c4c000000900000000d0000000000000000000000800103020000706c6163656d656e742e6e7079504b01022d032d000000080000002100e699ee9951000000a000000009000000000000000000000080018e02000076696577732e6e7079504b05060000000005000500170100001a0300000000', '\x504b03042d0000000800000021006b7e1f9cffffffffffffffff090014006e616d65732e6e7079010010005701000000000000d7000000000000009d8ccd4ac5301085af5b9fa2cc265e1824694d6ed30770a7b87121975272930982da9424fe51fb14beb02974212e9dd57cdf399cefdbfb9bbb87b3dddb6e668e928dacabd8d7ab6058311f628e661c4274b4fa6bf39ca8f8f468262a7c510b897bac96eadf773e43ca26e634980c9d68f5151707c539028dee9754bc5d65221aa13b4a543dc2137da602854000420e13f445db18dedd1a949f3e26b299dce06378f9b3bf45db0259291ba3acd29237dc9f9c262d485bc0b9ac77e2922f3d1e1582f6b63607d12ae59df75473ad4ed4d46e2bf2b5d82f3f504b03042d000000080000002100de01c5e3ffffffffffffffff0900140077686f6c652e6e70790100100090000000000000004f000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a869a3a0ab50a64032e06286858f4a400440300504b03042d000000080000002100ab29a7dcffffffffffffffff090014007475726e732e6e707901001000800000000000000046000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a0a069a3a0ab50a64032e00504b01022d032d0000000800000021006b7e1f9cd7000000570100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d000000080000002100de01c5e34f0000009000000009000000000000000000000080011201000077686f6c652e6e7079504b01022d032d000000080000002100ab29a7dc460000008000000009000000000000000000000080019c0100007475726e732e6e7079504b05060000000003000300a50000001d0200000000', NULL);
INSERT INTO public.report_links VALUES (1, 'shop', 'link_5760bb83b792a33f', 'Hats', '71bfa4ec34cdc97244141cba2c028d1f44aadad21e7b43cbc459de7c33a80275', 1893972600, NULL);
INSERT INTO public.reservations VALUES ('shop', 3, '\x504b03042d0000000800000021006e0efae8ffffffffffffffff090014006e616d65732e6e707901001000d9010000000000001e010000000000009d8ecb4ec3301045cb96af88bc0948a61ac7133ff201ec406c58a02aaa1c67a222d2a472521e2af90a7e18f78560cbace6dcb95773bfee1fef1e9e2e66afb35d5ad3e0435a24e9e756a43c499b3e8cc175cb3ed4b4d76f5d3b50d48795db50e42b8939bfe6c994fc7b2e776c185d1887a51b59218c9556230270465dfd232a093adb8b0351c78a85e019c792b317fa18224666827136f61b56f245f687f017c5880ffd5b7d08b1755f3db7b4f7b07e5c51885bb76ddb68a2f70df991ea6513faf5a1010a3c36389fce6fb35c084be455a52d18d484100918dfc5b705ce1185c9940294a094d59a6e849c8e2591a4b2c28054b5c3ca3b6d6bef326d4e5998c374ec9fe75586a0c810545efaca9331505173320a88d6d34861adc5a92ca76f504b03042d000000080000002100a19880c8ffffffffffffffff0900140077686f6c652e6e707901001000800000000000000046000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a069a3a0ab50a64032e00504b03042d0000000800000021000b6a8798ffffffffffffffff090014007475726e732e6e707901001000801e000000000000e8000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a0a8696469a3a0ab50a64022e8651300a4630601c68078c70301afe030b1a0e3e2e40e60bf0a1ca8ff247f9c39a9ffdf73f08c0c44769fad21312e406853b462a0d03b07af83f148cf247f92389cf300a0604300db40346c12818052317683d6f9938d06ea0005cd975edd4d1215c7fe9483b6d583184dd3fe4012cfd3fdbeb1f0ea2a5a0f131caa70bffca1589ea3c205f471b120fa37cfaf2873ab8f26f68f75f9a12e5586586b0fb873a0000504b01022d032d0000000800000021006e0efae81e010000d90100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d000000080000002100a19880c8460000008000000009000000000000000000000080015901000077686f6c652e6e7079504b01022d032d0000000800000021000b6a8798e8000000801e00000900000000000000000000008001da0100007475726e732e6e7079504b05060000000003000300a5000000fd0200000000');
INSERT INTO public.reservations VALUES ('news', 2, '\x504b03042d0000000800000021006b7e1f9cffffffffffffffff090014006e616d65732e6e7079010010005701000000000000d7000000000000009d8ccd4ac5301085af5b9fa2cc265e1824694d6ed30770a7b87121975272930982da9424fe51fb14beb02974212e9dd57cdf399cefdbfb9bbb87b3dddb6e668e928dacabd8d7ab6058311f628e661c4274b4fa6bf39ca8f8f468262a7c510b897bac96eadf773e43ca26e634980c9d68f5151707c539028dee9754bc5d65221aa13b4a543dc2137da602854000420e13f445db18dedd1a949f3e26b299dce06378f9b3bf45db0259291ba3acd29237dc9f9c262d485bc0b9ac77e2922f3d1e1582f6b63607d12ae59df75473ad4ed4d46e2bf2b5d82f3f504b03042d000000080000002100de01c5e3ffffffffffffffff0900140077686f6c652e6e70790100100090000000000000004f000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a463a0a869a3a0ab50a64032e06286858f4a400440300504b03042d000000080000002100ab29a7dcffffffffffffffff090014007475726e732e6e707901001000800000000000000046000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a0a069a3a0ab50a64032e00504b01022d032d0000000800000021006b7e1f9cd7000000570100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d000000080000002100de01c5e34f0000009000000009000000000000000000000080011201000077686f6c652e6e7079504b01022d032d000000080000002100ab29a7dc460000008000000009000000000000000000000080019c0100007475726e732e6e7079504b05060000000003000300a50000001d0200000000');
INSERT INTO public.reviews VALUES ('shop', 1893974410, 1893974400);
INSERT INTO public.seen VALUES ('shop', 1893837600, 'beacon', '\xa76405925753788f4eb6c063228741284472cbce93b25969014649bc7cefe61a3a29df5a5489a0c00e7a5a78d64489b30c5def49cde76737fd3b9a78f6518abe6d36c593ca1d6f54c50c79b037630a02');
INSERT INTO public.seen VALUES ('shop', 1893837600, 'link', '\xa76405925753788f4eb6c063228741284472cbce93b25969014649bc7cefe61a3a29df5a5489a0c00e7a5a78d64489b30c5def49cde76737fd3b9a78f6518abe6d36c593ca1d6f54c50c79b037630a02');
INSERT INTO public.sessions VALUES ('b5aea9d1a67892b6b019afc897f87c9dcf2b9b7d52b44497e14aaf4e6a644191', 'settings', '514de257a641308c0807e3d69d8fbcae8d3d7ac6ec2c9feb42d3ce8b24fd1afe', 1894591800);
INSERT INTO public.sites VALUES (1, 'shop', '{"counting":true,"currency":"EUR","id":"shop","period_minutes":60,"planning_days":2,"rotate":true,"timezone":"UTC"}', 11, 3, 1893972600, 1893972600, 1893972600, 1894147200, '[{"id":"mobile","match":{"device":["mobile"]},"weight":0.5}]', 5, 'a9ff72398d95f0cc5ae1c4c27b791b9587e892a17e7de9d98252ed8a70922d3e', '[[1893799800.0,17179869184]]', 1893799800, 0.05);
INSERT INTO public.sites VALUES (2, 'news', '{"currency":"GBP","id":"news","period_minutes":60,"planning_days":90,"timezone":"Europe/London"}', 5, 2, 1893972600, 1893987000, NULL, NULL, NULL, 3, NULL, NULL, NULL, 0.05);
INSERT INTO public.slots VALUES (1, 'shop', 'top', '{"capacity":1,"id":"top","page":"top","price":1,"traffic":100}', '01ec14e04dfdf1ea8330ba77');
INSERT INTO public.slots VALUES (2, 'shop', 'side', '{"capacity":1,"id":"side","page":"side","price":1,"traffic":100}', '33b0916201e52157000b73f9');
INSERT INTO public.slots VALUES (3, 'news', 'top', '{"capacity":1,"fallback":{"alt":"Subscribe"},"id":"top","page":"home","price":2.5,"traffic":100}', 'e84db1e4989de8aefde1f4c6');
INSERT INTO public.slots VALUES (4, 'news', 'rail', '{"capacity":900,"id":"rail","page":"home","price":0.01,"traffic":[50,51,52,53,54,55,56,57,58,59,60,61,62,63,64,65,66,67,68,69,70,71,72,73]}', 'd1a998c16c835f55b8cb8b63');
INSERT INTO public.spans VALUES ('shop', 1893801600, 1893841200, 'plan_48378b761a70cc7a', 1893801600, '\x504b03042d0000000800000021005b9d8c4effffffffffffffff090014006e616d65732e6e7079010010007701000000000000d8000000000000009dcec16a0231100660bdf62996b9a485419255a9f800de5abc782861297133b20b3159926c7b509fa22fdc492d823d36308719bef9275fafbb97eddb74f23139094ba98d625d89f3a80456e210628ec6bf8768a9cc37c625e279eacc40dc3fd68b677cc2ea52fdfb3d9c6070a6a523f99c60adb54230ce0182e2ca610054286712975c8b95940dea1a61e882a774af148b220b9923ec4da45f907a4bf7a241e8c8593ea8b0c639b76d0c9ff6e707398e847e740eb58663d8f78e97e56cc9b1107247f1da71c695de50f377a11830a3edc9b754b26ff2f20d504b03042d0000000800000021006418c55cffffffffffffffff0900140065646765732e6e707901001000e00000000000000075000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86463a9a3a0ab50ae403ae06b987050c40304107422fb082d01b3c20f48130087d2105423f2882d01f1a2034433f8416980ba115564368839d101a00504b03042d000000080000002100dd556116ffffffffffffffff0900140066697273742e6e707901001000e00000000000000065000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86463a9a3a0ab50ae4032e06286086d26c509a134af340697e282d04a545a1b404949686d272505a114a0300504b03042d000000080000002100e62886edffffffffffffffff0d001400706c6163656d656e742e6e707901001000040100000000000050000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91ac6c63a9a3a0ab50ae4032e062060046226060818083600504b03042d000000080000002100f5f8d8adffffffffffffffff0900140076696577732e6e70790100100088010000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91ac6c63a9a3a0ab50ae4032e0630887418e93400504b03042d000000080000002100eb548258ffffffffffffffff0900140063726f77642e6e70790100100004010000000000004e000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91ac6c63a9a3a0ab50ae4032e06206064408081600300504b03042d0000000800000021008f459682ffffffffffffffff070014006c6f772e6e707901001000250100000000000053000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91ac6c63a0aa69a3a0ab50ae4022e0630e808ca2a614080c1c60500504b03042d000000080000002100032272b4ffffffffffffffff08001400686967682e6e707901001000250100000000000056000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91ac6c63a0aa69a3a0ab50ae4022e868ea0ac120681a5575e408841c90500504b01022d032d0000000800000021005b9d8c4ed8000000770100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021006418c55c75000000e000000009000000000000000000000080011301000065646765732e6e7079504b01022d032d000000080000002100dd55611665000000e00000000900000000000000000000008001c301000066697273742e6e7079504b01022d032d000000080000002100e62886ed50000000040100000d0000000000000000000000800163020000706c6163656d656e742e6e7079504b01022d032d000000080000002100f5f8d8ad4c000000880100000900000000000000000000008001f202000076696577732e6e7079504b01022d032d000000080000002100eb5482584e0000000401000009000000000000000000000080017903000063726f77642e6e7079504b01022d032d0000000800000021008f45968253000000250100000700000000000000000000008001020400006c6f772e6e7079504b01022d032d000000080000002100032272b4560000002501000008000000000000000000000080018e040000686967682e6e7079504b05060000000008000800b90100001e0500000000');
INSERT INTO public.spans VALUES ('shop', 1893974400, 1894147200, 'plan_2908014bb4dfbc2b', 1893974400, '\x504b03042d0000000800000021009a283412ffffffffffffffff090014006e616d65732e6e7079010010009801000000000000db000000000000009d8ecf8ac23010c6f5ba4f51e692150649ea0ae20378db652f1ea41489cd480b312949ea1ed4a7d817dea9ffa01e776060bee1f7cd37bf5febcfefcd78741c9d84a15805b1ccc4b9530233b1f72105edb63e18eaf72b6d23f13ed6ba25d6eff942e204b34bf6ef7a3b416b7545077229c2b2281482b616101477f22da042399538e7fe584859629123b4b57714879462a2277b6486b0d381ee406c0c0d8912a1266b3850618e339655f03fe6fa410a1d610107bf6b2c011f7bce6c9e97ec7d203ed5146ec46d1c02aeb3f6d58d2f2827ebce34e42aeac39fa9973f504b03042d00000008000000210055d8d5c7ffffffffffffffff0900140065646765732e6e7079010010000802000000000000f8000000000000009dcdcf4704611cc7f129119d86d5354f3a3cc5d048875ac59c1269cda565899dd14cbfa47dcc54223144e749dd1bdd63ee91d96344738b88a536d1650f896e4dbde72fe87b79f97e2eeff3dacab2dde8d30eb423e9f9e15a20ab42ce6dcd4843c8f556b017b8bbcd56e0f9bffb82bb13fac51e6ebaca2ffef1e95963c210c7e2ff3714b55f94565cfc80c933a61f987d633ef8fa6767187b63a84da16ea1a8a1b98ad636da87e89ca2bac0e80ae314935b4cef317bc2fcbdec7f95fd812efd0aeaa32826d19c476b09ed063a1ba8f6313ac1f80c934b4caf31bbc1fc0e3b8fd8eb96fdcfb2dfff465f4773042d03ed2a3a8ba8ea1879f803504b03042d0000000800000021001cd801deffffffffffffffff0900140066697273742e6e7079010010000802000000000000b4000000000000009dc8310b016100c6f15306c96030180cefa05eea1d0c8623834132a01b284a71b9d329a13b49a10c06834131180c068324493e20eaff093ccbafe7bfafd62b46d3a74db5b9b46cafebcaac90b9be2e9590bd913b71cd617be45af6af17cd81677fbbe79863fbfb13e98c4a2ab114ff2fa8313f063084618c60146328308e095498c234ea98c33c16b0846534b0860d6c61072d747080639ce00c17b8c2356e708b3b3ce0114f78c60b5ef186777ce0135ff8c60f504b03042d0000000800000021006a804edaffffffffffffffff0d001400706c6163656d656e742e6e70790100100050030000000000005d000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a9a3a0ab50a64032e062860046226060418e5d38fcf842436ca47e53391480300504b03042d0000000800000021006cd5af1cffffffffffffffff0900140076696577732e6e707901001000200600000000000056000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a9a3a0ab50a64032e0630887418a547e9517a941ea507170d00504b03042d0000000800000021005f6c9557ffffffffffffffff0900140063726f77642e6e70790100100050030000000000005e000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a9a3a0ab50a64032e06206064800026283dcaa71f9f11499c61948fc16722910600504b03042d00000008000000210081d4f4a7ffffffffffffffff070014006c6f772e6e707901001000040400000000000064000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a0aa69a3a0ab50a64022e0638d8a2f9bc6522032a18151b3e626070b83d28ab64548ce662240100504b03042d00000008000000210065166e04ffffffffffffffff08001400686967682e6e707901001000040400000000000068000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8616063a0aa69a3a0ab50a6402ae2d9acf5b2632082cbdf202418c8a0d1f310471b83d28ab64548c9662927c64b100504b01022d032d0000000800000021009a283412db000000980100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d00000008000000210055d8d5c7f80000000802000009000000000000000000000080011601000065646765732e6e7079504b01022d032d0000000800000021001cd801deb40000000802000009000000000000000000000080014902000066697273742e6e7079504b01022d032d0000000800000021006a804eda5d000000500300000d0000000000000000000000800138030000706c6163656d656e742e6e7079504b01022d032d0000000800000021006cd5af1c56000000200600000900000000000000000000008001d403000076696577732e6e7079504b01022d032d0000000800000021005f6c95575e0000005003000009000000000000000000000080016504000063726f77642e6e7079504b01022d032d00000008000000210081d4f4a764000000040400000700000000000000000000008001fe0400006c6f772e6e7079504b01022d032d00000008000000210065166e04680000000404000008000000000000000000000080019b050000686967682e6e7079504b05060000000008000800b90100003d0600000000');
INSERT INTO public.spans VALUES ('shop', 1893841200, 1893974400, 'plan_d1d930cce0acf1d9', 1893841200, '\x504b03042d00000008000000210064e71682ffffffffffffffff090014006e616d65732e6e7079010010004901000000000000c2000000000000009d8c4d0ac230104675eb29ca6ca230485214c403b853dcb890522436232dc4a624a92ed4537861a7fe815b073e9819def7eeabcd72bdedf74ebd8b30140a2fe689b8b64a60220ece47afeb9df386baff42db40fc0fa56e88ef612a158e30b9257fcfe0028dd5051da98e01e659a610b4b580a038d135800ae558e2943399499963962234a5ab29fc528a898e94798e509235ac5398f2517877364f7bf42d610647b7af2c01bbbe3b57a739373f888b25f917f15adf00eb746b2aaa0bea8c5fd5ed01504b03042d00000008000000210064fb0cd0ffffffffffffffff0900140065646765732e6e707901001000b001000000000000d6000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91ac6163a9a3a0ab50ae4032e839d0f0b1880c0e138840eb80aa1131e43e8828f10bae13f849ec0fb084c2f9086d01b3421f40173087dc115423f0886d01f12213443018416a883d00a3d10da601684765801a103b641e8842310bae012846e7800a127bc83daff076a3fd76388fd1210fa821a847e6002a13f3841688640082d100fa1157221b441358476e884d001d32174c252085db01942371c84d000504b03042d000000080000002100da145324ffffffffffffffff0900140066697273742e6e707901001000b00100000000000097000000000000009dc8e106c2500086e125a2444444e4449cca224656464489344549919aed4c635aced29f7415dd708bf70afafe3cbef7e3ee56eb43ce781a2f19a8d4d7722ca413d9d214324cf4437bb773a203f5eb732f4e55d6d3ab7757d9ef58b6d935c55bfcbf92c1f258c02296b18255ac611d1bd8c416b651620ffb38400b873842072738c5192e70892e6e708b7b3ce2092fe8638811c698e017504b03042d0000000800000021009b628e9cffffffffffffffff0d001400706c6163656d656e742e6e7079010010003c0200000000000054000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8686863a9a3a0ab50a64032e062860644080c1c41e68fb07331b00504b03042d00000008000000210072cf3d47ffffffffffffffff0900140076696577732e6e707901001000f80300000000000052000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8686863a9a3a0ab50a64032e0630887418a547e9519a7e3400504b03042d000000080000002100fbbdde6effffffffffffffff0900140063726f77642e6e7079010010003c0200000000000054000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8686863a9a3a0ab50a64032e062060644080c1c61e2cee188c6c00504b03042d0000000800000021001301d360ffffffffffffffff070014006c6f772e6e707901001000ab0200000000000057000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8686863a0aa69a3a0ab50a64022e0604e808ca2a19badc8177c170e70200504b03042d000000080000002100c1b6a99bffffffffffffffff08001400686967682e6e707901001000ab0200000000000065000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a05e536aa8aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a8686863a0aa69a3a0ab50a64022e868ea0ac123d8e9fa5131804965e793164b9605637875bef89512e8db800504b01022d032d00000008000000210064e71682c2000000490100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d00000008000000210064fb0cd0d6000000b00100000900000000000000000000008001fd00000065646765732e6e7079504b01022d032d000000080000002100da14532497000000b001000009000000000000000000000080010e02000066697273742e6e7079504b01022d032d0000000800000021009b628e9c540000003c0200000d00000000000000000000008001e0020000706c6163656d656e742e6e7079504b01022d032d00000008000000210072cf3d4752000000f803000009000000000000000000000080017303000076696577732e6e7079504b01022d032d000000080000002100fbbdde6e540000003c02000009000000000000000000000080010004000063726f77642e6e7079504b01022d032d0000000800000021001301d36057000000ab02000007000000000000000000000080018f0400006c6f772e6e7079504b01022d032d000000080000002100c1b6a99b65000000ab02000008000000000000000000000080011f050000686967682e6e7079504b05060000000008000800b9010000be0500000000');
INSERT INTO public.spans VALUES ('news', 1893988800, 1894017600, 'plan_c500d7ecd45c30ad', 1893988800, '\x504b03042d00000008000000210024898a2effffffffffffffff090014006e616d65732e6e707901001000e6000000000000009c000000000000009d8c410ac2301444ebd65384bf89c2a7249574d103b853dcb8901224b6bfb4189b925437b5a7f0c246171ec08159cce331affd7177382d924732f19a42e579c1f8f32e3932de383f7ad39f9dafe9c3b7c6068a3cb466a0b8575264b84636b3bfb39c60b0a6a21bf56380a22c15c2a5bb520004193bba015062962a14a940a1b1cc1142eb7e86379d05cc94f80a79143742688dd092ade3a3c25ccf6f504b03042d0000000800000021005e2a463effffffffffffffff0900140065646765732e6e707901001000c8000000000000006a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a1400ae033f1f173000c105f62760fa812884fea00ca1198c20b480038456f083d0063110da210b420300504b03042d000000080000002100184a62e7ffffffffffffffff0900140066697273742e6e707901001000c8000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a963a9a3a0ab50a14002e06286082d22c64d200504b03042d00000008000000210008bb323cffffffffffffffff0d001400706c6163656d656e742e6e70790100100090000000000000004c000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e062060648000100d00504b03042d000000080000002100e699ee99ffffffffffffffff0900140076696577732e6e707901001000a00000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a263a9a3a0ab50a14002e0630887480d0de0e28fc066f0700504b01022d032d00000008000000210024898a2e9c000000e60000000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021005e2a463e6a000000c80000000900000000000000000000008001d700000065646765732e6e7079504b01022d032d000000080000002100184a62e74c000000c800000009000000000000000000000080017c01000066697273742e6e7079504b01022d032d00000008000000210008bb323c4c000000900000000d0000000000000000000000800103020000706c6163656d656e742e6e7079504b01022d032d000000080000002100e699ee9951000000a000000009000000000000000000000080018e02000076696577732e6e7079504b05060000000005000500170100001a0300000000');
INSERT INTO public.spans VALUES ('news', 1893974400, 1893988800, 'plan_aabe66afc40152f5', 1893974400, '\x504b03042d000000080000002100f3897012ffffffffffffffff090014006e616d65732e6e7079010010000d01000000000000ac000000000000009dcdc10a8240100660bbf61432972d1864d75a451fa05bd1a54388c4a6134aa6b2ab5dcca7e8855b2382ae0dfc87f9f99879ee0edbfd71e6dc9d81e56432cd62973d7ac1d0659746775ad5a746e734f51b5519b2bd29544b765f88b5c025baa3fbf7cc07682b95d18deace409c2412e15c5ec90082b0e99a1650a0ef49e41e479e62122098a2f90aadca0ad097fc0d020b577c622142ab7a43f98f8b26167d6ea5080555b97d2b31c0301d5f504b03042d0000000800000021001a2b2842ffffffffffffffff0900140065646765732e6e707901001000a8000000000000005a000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a9a3a0ab50a1400ae86838f0b188060c27908bde02e84def01a421ff809a101504b03042d000000080000002100014ccdd5ffffffffffffffff0900140066697273742e6e707901001000a80000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91aa63a9a3a0ab50a14002e06286086d26c509a134a73436900504b03042d000000080000002100e60d6b8cffffffffffffffff0d001400706c6163656d656e742e6e707901001000ac0000000000000051000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9369a2aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86863a9a3a0ab50ae4032e0620600462260608c0c686d100504b03042d00000008000000210020b36cddffffffffffffffff0900140076696577732e6e707901001000d8000000000000005b000000000000009bec17ea1b10c9c850c650ad9e925a9c5ca46ea5a06e9366a1aea3a09e965f54529498179f5f94920a12774bcc294e058a17672416a402f91a86863a9a3a0ab50ae4032e0630887480d09e683454bcc1139586abf742a51b103400504b01022d032d000000080000002100f3897012ac0000000d0100000900000000000000000000008001000000006e616d65732e6e7079504b01022d032d0000000800000021001a2b28425a000000a80000000900000000000000000000008001e700000065646765732e6e7079504b01022d032d000000080000002100014ccdd551000000a800000009000000000000000000000080017c01000066697273742e6e7079504b01022d032d000000080000002100e60d6b8c51000000ac0000000d0000000000000000000000800108020000706c6163656d656e742e6e7079504b01022d032d00000008000000210020b36cdd5b000000d800000009000000000000000000000080019802000076696577732e6e7079504b05060000000005000500170100002e0300000000');
INSERT INTO public.views VALUES ('shop', 'top', 1893837600, 'mobile', 10);
INSERT INTO public.withdrawals VALUES (1, 'shop', 3, '1', NULL, 'no_creative', 0, 17179869184);
INSERT INTO public.withdrawals VALUES (2, 'shop', 4, '1', NULL, 'no_creative', 0, 17179869184);
INSERT INTO public.workers VALUES ('celery@host:1', 1893987000);
INSERT INTO public.writers VALUES ('shop', 'b1677aa2dbccd742', 1, 1893837600);
SELECT pg_catalog.setval('public.amendments_number_seq', 5, true);
SELECT pg_catalog.setval('public.audit_number_seq', 27, true);
SELECT pg_catalog.setval('public.former_settings_number_seq', 1, true);
SELECT pg_catalog.setval('public.jobs_number_seq', 7, true);
SELECT pg_catalog.setval('public.keys_number_seq', 1, true);
SELECT pg_catalog.setval('public.orders_number_seq', 7, true);
SELECT pg_catalog.setval('public.plans_number_seq', 6, true);
SELECT pg_catalog.setval('public.report_links_number_seq', 1, true);
SELECT pg_catalog.setval('public.sites_number_seq', 2, true);
SELECT pg_catalog.setval('public.slots_number_seq', 4, true);
SELECT pg_catalog.setval('public.withdrawals_number_seq', 2, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.amendments
    ADD CONSTRAINT pk_amendments PRIMARY KEY (number);
ALTER TABLE ONLY public.audit
    ADD CONSTRAINT pk_audit PRIMARY KEY (number);
ALTER TABLE ONLY public.balances
    ADD CONSTRAINT pk_balances PRIMARY KEY (site_id, order_number, date);
ALTER TABLE ONLY public.column_maps
    ADD CONSTRAINT pk_column_maps PRIMARY KEY (site_id, kind, headings);
ALTER TABLE ONLY public.countdowns
    ADD CONSTRAINT pk_countdowns PRIMARY KEY (site_id, order_number, line_id);
ALTER TABLE ONLY public.counts
    ADD CONSTRAINT pk_counts PRIMARY KEY (site_id, starts_at, order_number, line_id, slot_id, audience);
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT pk_deliveries PRIMARY KEY (site_id, order_number, line_id, slot_id, starts_at);
ALTER TABLE ONLY public.entries
    ADD CONSTRAINT pk_entries PRIMARY KEY (site_id, date, order_number, "position");
ALTER TABLE ONLY public.former_settings
    ADD CONSTRAINT pk_former_settings PRIMARY KEY (number);
ALTER TABLE ONLY public.images
    ADD CONSTRAINT pk_images PRIMARY KEY (site_id, name);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT pk_jobs PRIMARY KEY (number);
ALTER TABLE ONLY public.keys
    ADD CONSTRAINT pk_keys PRIMARY KEY (number);
ALTER TABLE ONLY public.ledgers
    ADD CONSTRAINT pk_ledgers PRIMARY KEY (site_id);
ALTER TABLE ONLY public.left_out
    ADD CONSTRAINT pk_left_out PRIMARY KEY (site_id, date, reason);
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT pk_orders PRIMARY KEY (number);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT pk_plans PRIMARY KEY (number);
ALTER TABLE ONLY public.report_links
    ADD CONSTRAINT pk_report_links PRIMARY KEY (number);
ALTER TABLE ONLY public.reservations
    ADD CONSTRAINT pk_reservations PRIMARY KEY (site_id);
ALTER TABLE ONLY public.reviews
    ADD CONSTRAINT pk_reviews PRIMARY KEY (site_id);
ALTER TABLE ONLY public.seen
    ADD CONSTRAINT pk_seen PRIMARY KEY (site_id, issued_at, kind);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT pk_sessions PRIMARY KEY (token_hash);
ALTER TABLE ONLY public.sites
    ADD CONSTRAINT pk_sites PRIMARY KEY (number);
ALTER TABLE ONLY public.slots
    ADD CONSTRAINT pk_slots PRIMARY KEY (number);
ALTER TABLE ONLY public.spans
    ADD CONSTRAINT pk_spans PRIMARY KEY (site_id, starts_at);
ALTER TABLE ONLY public.views
    ADD CONSTRAINT pk_views PRIMARY KEY (site_id, slot_id, starts_at, audience);
ALTER TABLE ONLY public.withdrawals
    ADD CONSTRAINT pk_withdrawals PRIMARY KEY (number);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT pk_workers PRIMARY KEY (name);
ALTER TABLE ONLY public.writers
    ADD CONSTRAINT pk_writers PRIMARY KEY (site_id, name);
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
ALTER TABLE ONLY public.report_links
    ADD CONSTRAINT uq_report_links_id UNIQUE (id);
ALTER TABLE ONLY public.report_links
    ADD CONSTRAINT uq_report_links_secret_hash UNIQUE (secret_hash);
ALTER TABLE ONLY public.sites
    ADD CONSTRAINT uq_sites_id UNIQUE (id);
ALTER TABLE ONLY public.slots
    ADD CONSTRAINT uq_slots_site_id_id UNIQUE (site_id, id);
CREATE INDEX ix_amendments_site_id_order_number ON public.amendments USING btree (site_id, order_number);
CREATE INDEX ix_amendments_site_id_since ON public.amendments USING btree (site_id, since);
CREATE INDEX ix_audit_site_id_number ON public.audit USING btree (site_id, number);
CREATE INDEX ix_counts_unposted ON public.counts USING btree (site_id, starts_at) WHERE (NOT is_posted);
CREATE INDEX ix_deliveries_site_id_starts_at ON public.deliveries USING btree (site_id, starts_at);
CREATE INDEX ix_deliveries_unposted ON public.deliveries USING btree (site_id, starts_at) WHERE ((posted_impressions IS NULL) OR (posted_impressions <> impressions) OR (posted_clicks <> clicks));
CREATE INDEX ix_entries_site_id_order_number_date ON public.entries USING btree (site_id, order_number, date);
CREATE INDEX ix_former_settings_site_id_until ON public.former_settings USING btree (site_id, until);
CREATE INDEX ix_jobs_site_id_number ON public.jobs USING btree (site_id, number);
CREATE INDEX ix_jobs_state ON public.jobs USING btree (state);
CREATE INDEX ix_orders_hold_ends_at ON public.orders USING btree (hold_ends_at);
CREATE INDEX ix_orders_site_id_ends_at ON public.orders USING btree (site_id, ends_at);
CREATE INDEX ix_orders_site_id_number ON public.orders USING btree (site_id, number);
CREATE INDEX ix_plans_site_id_number ON public.plans USING btree (site_id, number);
CREATE INDEX ix_spans_site_id_ends_at ON public.spans USING btree (site_id, ends_at);
CREATE INDEX ix_withdrawals_site_id_order_number ON public.withdrawals USING btree (site_id, order_number);
CREATE INDEX ix_withdrawals_site_id_until ON public.withdrawals USING btree (site_id, until);
ALTER TABLE ONLY public.amendments
    ADD CONSTRAINT fk_amendments_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.balances
    ADD CONSTRAINT fk_balances_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.column_maps
    ADD CONSTRAINT fk_column_maps_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.countdowns
    ADD CONSTRAINT fk_countdowns_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.counts
    ADD CONSTRAINT fk_counts_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT fk_deliveries_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.entries
    ADD CONSTRAINT fk_entries_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.former_settings
    ADD CONSTRAINT fk_former_settings_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.images
    ADD CONSTRAINT fk_images_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.ledgers
    ADD CONSTRAINT fk_ledgers_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.left_out
    ADD CONSTRAINT fk_left_out_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT fk_orders_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT fk_plans_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.report_links
    ADD CONSTRAINT fk_report_links_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.reservations
    ADD CONSTRAINT fk_reservations_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.reviews
    ADD CONSTRAINT fk_reviews_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.seen
    ADD CONSTRAINT fk_seen_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.slots
    ADD CONSTRAINT fk_slots_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.spans
    ADD CONSTRAINT fk_spans_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.views
    ADD CONSTRAINT fk_views_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.withdrawals
    ADD CONSTRAINT fk_withdrawals_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.writers
    ADD CONSTRAINT fk_writers_site_id FOREIGN KEY (site_id) REFERENCES public.sites(id) ON DELETE CASCADE;
