"""Getting a banner onto a page: its upload, the tag to paste, and a preview."""

from fastapi import Response
from fastapi.responses import JSONResponse

from app.infra.errors import Invalid, TooLarge
from app.scheduling.problem import Slot
from app.services.serving.previews import PreviewRequest, make_preview
from app.store.images.uploads import MOST_BYTES, check_image
from app.store.inventory.slots import all_slots
from app.web.addresses import public_address
from app.web.dashboard import inputs
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Editor, Viewer
from app.web.dependencies import Name, runtime_of
from app.web.uploads import save_upload

router = page_router("/sites/{site}")
_PREVIEW_FIELDS = {"url": inputs.TEXT, "line": inputs.TEXT, "creative": inputs.WHOLE}


@router.post("/images")
def upload_banner(visit: Editor) -> Response:
    """For the script of a form, which shows a refusal beside the file's input."""
    content = visit.form.file or b""
    try:
        if len(content) > MOST_BYTES:
            raise TooLarge(f"is larger than {MOST_BYTES // 2**20} MB")
        image = check_image(content)
    except (Invalid, TooLarge) as error:
        first_sentence, _, _ = error.message.partition(". ")  # The rest is advice for callers of the API.
        return JSONResponse({"refusal": f"This file {first_sentence}."})
    address = save_upload(visit.request, visit.key.actor, visit.site.id, image)
    return JSONResponse({"image_url": address, "width": image.width, "height": image.height})


@router.get("/tag")
def show_tag(visit: Viewer) -> Response:
    pages: dict[str, list[Slot]] = {}
    with visit.db.reading() as tx:
        for slot in all_slots(tx, visit.site.id).values():
            pages.setdefault(slot.page, []).append(slot)
    address = public_address(visit.request.scope, runtime_of(visit.request).settings)
    return visit.render("tag.html", pages=pages, address=address)


@router.post("/orders/{id}/preview")
def show_preview(visit: Editor, id: Name) -> Response:
    """The script tag itself draws it, as it would on a page."""
    form = visit.form
    preview = None
    slot = None
    if request := form.validate(PreviewRequest, form.read(_PREVIEW_FIELDS)):
        with form.catching(), visit.db.writing(visit.key.actor) as tx:
            preview = make_preview(tx, visit.site.id, id, request)
            slot = next((all_slots(tx, visit.site.id)[name] for name in preview.slots), None)
    return visit.render_form("preview.html", form, order_id=id, preview=preview, slot=slot)
