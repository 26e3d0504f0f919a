#include "io/hdf5/skeleton.h"

#include "core/text.h"
#include "io/files.h"
#include "io/hdf5/hyperslabs.h"
#include "io/hdf5/seal.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

// The 1.8 format checksums its metadata, and unlike later ones leaves no mark of being open that a kill would
// strand.
hid_t skeleton_access(void) {
    hdf5_start();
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
    hid_t type = attribute->is_text ? hdf5_text_type(text_bytes) : hdf5_number_type(attribute->element);
    hid_t space =
        attribute->is_list ? hdf5_space_of(1, &(int64_t){(int64_t)attribute->count}) : H5Screate(H5S_SCALAR);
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
    if (dataset->element != ELEMENT_TEXT && !dataset->may_begin_late)
        H5Pset_fill_value(properties, H5T_NATIVE_DOUBLE, &(double){real ? NAN : -1});
    Hyperslab hyperslab = dataset_whole(dataset);
    bool has_rows = dataset_has_rows(dataset);
    size_t first = has_rows ? 0 : count - 1; // a constant comes from the last piece alone
    for (size_t p = first; p < count; p++) {
        if (has_rows)
            hyperslab.count[0] = pieces[p].rows;
        hid_t source = hdf5_space_of(dataset->dimensions, hyperslab.count);
        hdf5_select(source, (Hyperslab){.count = {hyperslab.count[0], hyperslab.count[1], hyperslab.count[2]}});
        hdf5_select(space, hyperslab);
        H5Pset_virtual(properties, space, pieces[p].path, dataset->path, source);
        H5Sclose(source);
        hyperslab.start[0] += hyperslab.count[0];
    }
    H5Sselect_all(space);
}

static bool create_dataset(hid_t file, hid_t links, const Dataset *dataset, const Piece *pieces,
                           size_t piece_count) {
    if (dataset->same_as)
        return H5Lcreate_hard(file, dataset->same_as, file, dataset->path, links, H5P_DEFAULT) >= 0;
    hid_t space = hdf5_space_of(dataset->dimensions, dataset->shape),
          properties = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_obj_track_times(properties, false);
    if (piece_count && hyperslab_bytes(dataset, dataset_whole(dataset)) > 0) {
        map_pieces(properties, space, dataset, pieces, piece_count);
    } else {
        H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY);
        H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER);
    }
    hid_t type = hdf5_type_of(dataset);
    bool ok = H5Dclose(H5Dcreate2(file, dataset->path, type, space, links, properties, H5P_DEFAULT)) >= 0;
    H5Tclose(type);
    H5Pclose(properties);
    H5Sclose(space);
    return ok;
}

static int64_t estimate_file_bytes(const Layout *layout, size_t piece_count) {
    // Rough allowances for HDF5's metadata. The true size is reserved once the file is laid out.
    enum { BYTES_PER_FILE = 16384, BYTES_PER_DATASET = 1024, BYTES_PER_PIECE = 256 };
    int64_t bytes = BYTES_PER_FILE;
    for (size_t d = 0; d < layout->datasets.count; d++) {
        const Dataset *dataset = &layout->datasets.items[d];
        bytes += BYTES_PER_DATASET;
        if (piece_count)
            bytes += BYTES_PER_PIECE * (int64_t)piece_count;
        else
            bytes += hyperslab_bytes(dataset, dataset_whole(dataset));
    }
    for (size_t a = 0; a < layout->attributes.count; a++) {
        const Attribute *attribute = &layout->attributes.items[a];
        if (attribute->is_text)
            bytes += (int64_t)strlen(*(char **)attribute->values);
    }
    return bytes;
}

// HDF5 cannot be trusted to recover from a full disk, so the space is tried first.
static bool has_disk_space(const char *path, int64_t bytes) {
    return file_reserve(path, bytes) && unlink(path) == 0;
}

bool skeleton_create(const char *path, const Layout *layout, const Piece *pieces, size_t piece_count) {
    if (!has_disk_space(path, estimate_file_bytes(layout, piece_count)))
        return false;
    hid_t access = skeleton_access(), creation = H5Pcreate(H5P_FILE_CREATE), links = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_userblock(creation, HEADER_BYTES);
    H5Pset_obj_track_times(creation, false);
    H5Pset_create_intermediate_group(links, 1);
    errno = 0;
    hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, creation, access);
    bool ok = file >= 0;
    for (size_t d = 0; ok && d < layout->datasets.count; d++)
        ok = create_dataset(file, links, &layout->datasets.items[d], pieces, piece_count);
    for (size_t a = 0; ok && a < layout->attributes.count; a++)
        ok = write_attribute(file, links, &layout->attributes.items[a]);
    ok &= H5Fclose(file) >= 0;
    H5Pclose(links);
    H5Pclose(access);
    H5Pclose(creation);
    return ok && file_reserve(path, file_size(path));
}
