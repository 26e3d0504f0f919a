#include "io/archive.h"

#include "core/text.h"
#include "io/files.h"
#include "io/hdf5_read.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// These types are new, for H5Tclose.
static hid_t number_type(Element element) {
    const hid_t types[] = {[ELEMENT_DOUBLE] = H5T_NATIVE_DOUBLE,
                           [ELEMENT_FLOAT] = H5T_NATIVE_FLOAT,
                           [ELEMENT_INT64] = H5T_NATIVE_INT64,
                           [ELEMENT_INT32] = H5T_NATIVE_INT32};
    return H5Tcopy(types[element]);
}

static hid_t text_type(size_t bytes) {
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, bytes);
    H5Tset_cset(type, H5T_CSET_UTF8);
    if (bytes != H5T_VARIABLE)
        H5Tset_strpad(type, H5T_STR_NULLPAD);
    return type;
}

static hid_t type_of(const Dataset *dataset) {
    return dataset->element == ELEMENT_TEXT ? text_type((size_t)dataset->text_bytes)
                                            : number_type(dataset->element);
}

static hid_t space_of(int dimensions, const int64_t *shape) {
    hsize_t sizes[3] = {0};
    for (int axis = 0; axis < dimensions; axis++)
        sizes[axis] = (hsize_t)shape[axis];
    return H5Screate_simple(dimensions, sizes, NULL);
}

static void select_block(hid_t space, Block block) {
    hsize_t start[3], count[3];
    for (int axis = 0; axis < 3; axis++) {
        start[axis] = (hsize_t)block.start[axis];
        count[axis] = (hsize_t)block.count[axis];
    }
    H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, count, NULL);
}

static bool transfer(hid_t file, const Dataset *dataset, Block block, const void *from, void *to) {
    if (!block_bytes(dataset, block))
        return true;
    hid_t set = H5Dopen2(file, dataset->path, H5P_DEFAULT);
    hid_t space = H5Dget_space(set), memory = space_of(dataset->dimensions, block.count),
          type = type_of(dataset);
    select_block(space, block);
    herr_t result = from ? H5Dwrite(set, type, memory, space, H5P_DEFAULT, from)
                         : H5Dread(set, type, memory, space, H5P_DEFAULT, to);
    H5Tclose(type);
    H5Sclose(memory);
    H5Sclose(space);
    return H5Dclose(set) >= 0 && result >= 0;
}

// The 1.8 format checksums its metadata, and unlike later ones leaves no mark of being open that a kill would
// strand.
static hid_t access_properties(void) {
    hid_t properties = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_libver_bounds(properties, H5F_LIBVER_V18, H5F_LIBVER_V110);
    H5Pset_file_locking(properties, false, true);
    return properties;
}

// End to end, each padded to the length of the longest. A new array.
static char *pack_texts(const Attribute *attribute, size_t *bytes) {
    char *const *texts = attribute->values;
    *bytes = 1;
    for (size_t i = 0; i < attribute->count; i++)
        if (strlen(texts[i]) > *bytes)
            *bytes = strlen(texts[i]);
    char *packed = memory_zeroed(attribute->count, *bytes);
    for (size_t i = 0; i < attribute->count; i++)
        strncpy(packed + i * *bytes, texts[i], *bytes);
    return packed;
}

static bool write_reference(hid_t file, const Attribute *attribute) {
    hobj_ref_t reference;
    if (H5Rcreate(&reference, file, *(char **)attribute->values, H5R_OBJECT, H5I_INVALID_HID) < 0)
        return false;
    hid_t space = H5Screate(H5S_SCALAR), object = H5Oopen(file, attribute->object, H5P_DEFAULT);
    hid_t handle = H5Acreate2(object, attribute->name, H5T_STD_REF_OBJ, space, H5P_DEFAULT, H5P_DEFAULT);
    bool ok = H5Awrite(handle, H5T_STD_REF_OBJ, &reference) >= 0;
    H5Aclose(handle);
    H5Oclose(object);
    H5Sclose(space);
    return ok;
}

static bool write_attribute(hid_t file, hid_t links, const Attribute *attribute) {
    if (attribute->is_reference)
        return write_reference(file, attribute);
    if (!text_equal(attribute->object, "/") && !hdf5_has(file, attribute->object))
        H5Gclose(H5Gcreate2(file, attribute->object, links, H5P_DEFAULT, H5P_DEFAULT));
    size_t text_bytes = H5T_VARIABLE;
    char *packed = attribute->has_fixed_length ? pack_texts(attribute, &text_bytes) : NULL;
    hid_t type = attribute->is_text ? text_type(text_bytes) : number_type(attribute->element);
    hid_t space =
        attribute->is_list ? space_of(1, &(int64_t){(int64_t)attribute->count}) : H5Screate(H5S_SCALAR);
    hid_t object = H5Oopen(file, attribute->object, H5P_DEFAULT);
    hid_t handle = H5Acreate2(object, attribute->name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    bool ok = H5Awrite(handle, type, packed ? packed : attribute->values) >= 0;
    free(packed);
    H5Aclose(handle);
    H5Oclose(object);
    H5Sclose(space);
    H5Tclose(type);
    return ok;
}

// A piece that has gone missing reads as NaN, or -1.
static void map_pieces(hid_t properties, hid_t space, const Dataset *dataset, const Piece *pieces,
                       size_t count) {
    bool real = dataset->element == ELEMENT_DOUBLE || dataset->element == ELEMENT_FLOAT;
    if (dataset->element != ELEMENT_TEXT)
        H5Pset_fill_value(properties, H5T_NATIVE_DOUBLE, &(double){real ? NAN : -1});
    Block block = dataset_whole(dataset);
    for (size_t p = dataset_has_rows(dataset) ? 0 : count - 1; p < count;
         p++, block.start[0] += block.count[0]) {
        block.count[0] = dataset_has_rows(dataset) ? pieces[p].rows : block.count[0];
        hid_t source = space_of(dataset->dimensions, block.count);
        select_block(source, (Block){.count = {block.count[0], block.count[1], block.count[2]}});
        select_block(space, block);
        H5Pset_virtual(properties, space, pieces[p].path, dataset->path, source);
        H5Sclose(source);
    }
    H5Sselect_all(space);
}

static bool create_dataset(hid_t file, hid_t links, const Dataset *dataset, const Piece *pieces,
                           size_t piece_count) {
    if (dataset->same_as)
        return H5Lcreate_hard(file, dataset->same_as, file, dataset->path, links, H5P_DEFAULT) >= 0;
    hid_t space = space_of(dataset->dimensions, dataset->shape), properties = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_obj_track_times(properties, false);
    if (piece_count) {
        map_pieces(properties, space, dataset, pieces, piece_count);
    } else {
        H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY);
        H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER);
    }
    hid_t type = type_of(dataset);
    bool ok = H5Dclose(H5Dcreate2(file, dataset->path, type, space, links, properties, H5P_DEFAULT)) >= 0;
    H5Tclose(type);
    H5Pclose(properties);
    H5Sclose(space);
    return ok;
}

// HDF5 cannot be trusted to recover from a full disk, so the room is tried first.
static bool check_disk_room(const char *draft, const Layout *layout, size_t piece_count, Error *error) {
    int64_t bytes = 16384;
    for (size_t d = 0; d < layout->datasets.count; d++) {
        const Dataset *dataset = &layout->datasets.items[d];
        bytes +=
            1024 + (piece_count ? 256 * (int64_t)piece_count : block_bytes(dataset, dataset_whole(dataset)));
    }
    for (size_t a = 0; a < layout->attributes.count; a++)
        bytes += layout->attributes.items[a].is_text
                     ? (int64_t)strlen(*(char **)layout->attributes.items[a].values)
                     : 0;
    unlink(draft);
    bool ok = file_reserve(draft, bytes, error);
    unlink(draft);
    return ok;
}

static bool lay_out(const char *draft, const Layout *layout, int64_t header_bytes, const Piece *pieces,
                    size_t piece_count, Error *error) {
    if (!check_disk_room(draft, layout, piece_count, error))
        return false;
    hid_t creation = H5Pcreate(H5P_FILE_CREATE), access = access_properties(),
          links = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_userblock(creation, (hsize_t)header_bytes);
    H5Pset_obj_track_times(creation, false);
    H5Pset_create_intermediate_group(links, 1);
    hid_t file = H5Fcreate(draft, H5F_ACC_TRUNC, creation, access);
    bool ok = file >= 0;
    for (size_t d = 0; ok && d < layout->datasets.count; d++)
        ok = create_dataset(file, links, &layout->datasets.items[d], pieces, piece_count);
    for (size_t a = 0; ok && a < layout->attributes.count; a++)
        ok = write_attribute(file, links, &layout->attributes.items[a]);
    ok &= H5Fclose(file) >= 0;
    H5Pclose(links);
    H5Pclose(access);
    H5Pclose(creation);
    struct stat status;
    return ok && stat(draft, &status) == 0 ? file_reserve(draft, status.st_size, error)
                                           : file_fail(error, "write", draft);
}

static Archive archive_for(const Comm *comm, const char *path, Error *error) {
    H5dont_atexit(); // its clean-up crashes on a file whose close has failed
    hdf5_silence();
    return (Archive){.comm = comm,
                     .path = text_copy(path),
                     .draft = file_draft_path(path),
                     .file = H5I_INVALID_HID,
                     .error = error};
}

Archive archive_create(const Comm *comm, const char *path, const Layout *layout, int64_t header_bytes,
                       Error *error) {
    Archive archive = archive_for(comm, path, error);
    if (comm->rank == 0)
        lay_out(archive.draft, layout, header_bytes, NULL, 0, error);
    // A parallel open that fails on only some ranks leaves the rest waiting.
    if (!comm_agree(comm, error) || !file_is_shared(comm, archive.draft, O_RDWR, error))
        return archive;
    hid_t access = access_properties();
    if (comm->size > 1)
        H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL);
    archive.file = H5Fopen(archive.draft, H5F_ACC_RDWR, access);
    H5Pclose(access);
    if (archive.file < 0)
        file_fail(error, "open", archive.draft);
    return archive;
}

void archive_write(Archive *archive, const Dataset *dataset, Block block, const void *data) {
    errno = 0;
    if (!archive->error->status && !transfer(archive->file, dataset, block, data, NULL))
        file_fail(archive->error, "write", archive->path);
}

bool archive_close(Archive *archive) {
    if (archive->file >= 0 && H5Fclose(archive->file) < 0)
        file_fail(archive->error, "write", archive->path);
    if (!archive->error->status)
        file_sync(archive->draft, archive->error);
    return comm_agree(archive->comm, archive->error);
}

bool archive_commit(Archive *archive) {
    if (archive->comm->rank == 0 &&
        (archive->error->status || !file_replace(archive->draft, archive->path, archive->error)))
        unlink(archive->draft);
    free(archive->path);
    free(archive->draft);
    return comm_agree(archive->comm, archive->error);
}

bool archive_join(const char *path, const Layout *layout, const Piece *pieces, size_t piece_count,
                  Error *error) {
    const Comm alone = COMM_SERIAL;
    Archive archive = archive_for(&alone, path, error);
    lay_out(archive.draft, layout, 0, pieces, piece_count, error);
    archive_close(&archive);
    return archive_commit(&archive);
}

Dataset archive_describe(Hdf5Handle file, char *path) {
    Shape shape = hdf5_shape(file, path);
    Dataset dataset = {.path = path, .dimensions = shape.dimensions};
    memcpy(dataset.shape, shape.size, sizeof dataset.shape);
    hid_t set = H5Dopen2(file, path, H5P_DEFAULT), type = H5Dget_type(set);
    size_t bytes = H5Tget_size(type);
    if (H5Tget_class(type) == H5T_STRING) {
        dataset.element = ELEMENT_TEXT;
        dataset.text_bytes = (int)bytes;
    } else if (H5Tget_class(type) == H5T_FLOAT) {
        dataset.element = bytes == 8 ? ELEMENT_DOUBLE : ELEMENT_FLOAT;
    } else {
        dataset.element = bytes == 8 ? ELEMENT_INT64 : ELEMENT_INT32;
    }
    H5Tclose(type);
    H5Dclose(set);
    return dataset;
}

bool archive_read(Hdf5Handle file, const Dataset *dataset, Block block, void *data) {
    return transfer(file, dataset, block, NULL, data);
}

bool archive_check_version(Hdf5Handle file, const char *path, Error *error) {
    int64_t version;
    if (hdf5_attribute_integers(file, ".", "format_version", &version, 1) != 1 || version <= FORMAT_VERSION)
        return true;
    return fail_at(error, (Place){path},
                   "its format version is %ld, newer than the %d that Stormer " STORMER_VERSION
                   " reads; use a newer Stormer",
                   (long)version, FORMAT_VERSION);
}
