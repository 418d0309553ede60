// /proc/self/cgroup names the process's group in each hierarchy, and /proc/self/mountinfo tells where, and
// from which group down, each hierarchy is mounted. A machine may have some controllers in either version.
#include "model/container.hpp"

#include <algorithm>
#include <fstream>
#include <locale>
#include <optional>
#include <sstream>
#include <vector>

#include "model/infinity.hpp"

namespace firerel {
namespace {

constexpr double kNoLimitInVersion1 = 4e18;  // It writes nearly 2^63 for none.

std::vector<std::string> pieces(std::istream&& text, char separator) {
    std::vector<std::string> found;
    for (std::string piece; std::getline(text, piece, separator);) found.push_back(piece);
    return found;
}

std::vector<std::string> lines_in(const std::string& path) { return pieces(std::ifstream(path), '\n'); }

bool names_controller(const std::string& list, const std::string& controller) {
    return ("," + list + ",").find("," + controller + ",") != std::string::npos;
}

/// The first number on the file's first line that begins with `key`, or the one after `skipped` more.
std::optional<double> figure_in(const std::string& path, const std::string& key = "", int skipped = 0) {
    for (const std::string& line : lines_in(path)) {
        if (!line.starts_with(key)) continue;
        std::istringstream rest(line.substr(key.size()));
        rest.imbue(std::locale::classic());
        double value = 0;
        for (int count = 0; count <= skipped; ++count) rest >> value;
        if (rest && value >= 0) return value;
        break;
    }
    return std::nullopt;
}

/// mountinfo writes a space as \040.
std::string unescaped(std::string path) {
    for (std::size_t at = 0; at + 3 < path.size(); ++at) {
        if (path[at] != '\\') continue;
        const int code = 64 * (path[at + 1] - '0') + 8 * (path[at + 2] - '0') + (path[at + 3] - '0');
        path.replace(at, 4, 1, static_cast<char>(code));
    }
    return path;
}

struct GroupMount {
    std::string group;  ///< The one that appears at the folder.
    std::string folder;
};

/// Of the version 1 hierarchy with this controller, or of version 2's if it is empty.
std::vector<GroupMount> mounts_of(const std::string& root, const std::string& controller) {
    std::vector<GroupMount> mounts;
    for (const std::string& line : lines_in(root + "/proc/self/mountinfo")) {
        // Number, parent, device, root, folder, options, any optional fields, "-", type, source, options.
        const std::vector<std::string> fields = pieces(std::istringstream(line), ' ');
        if (fields.size() < 10) continue;
        const std::string& type = fields[fields.size() - 3];
        if (controller.empty() ? type == "cgroup2"
                               : type == "cgroup" && names_controller(fields.back(), controller))
            mounts.push_back({unescaped(fields[3]), unescaped(fields[4])});
    }
    if (mounts.empty()) mounts.push_back({"/", "/sys/fs/cgroup/" + controller});
    return mounts;
}

std::string own_group(const std::string& root, const std::string& controller) {
    for (const std::string& line : lines_in(root + "/proc/self/cgroup")) {
        // Number, controllers and path, with colons between them. Version 2 lists no controller.
        const std::size_t first = line.find(':');
        const std::size_t second = line.find(':', first + 1);
        if (second == std::string::npos) continue;
        if (names_controller(line.substr(first + 1, second - first - 1), controller))
            return line.substr(second + 1);
    }
    return "/";
}

/// The folders of the process's group and of its ancestors, each with a final slash.
std::vector<std::string> group_folders(const std::string& root, const std::string& controller) {
    const std::string own = own_group(root, controller) + "/";
    const std::vector<GroupMount> mounts = mounts_of(root, controller);
    std::vector<std::string> folders;
    for (const auto& [group, folder] : mounts) {
        const std::string top = group == "/" ? group : group + "/";
        if (!own.starts_with(top) || own.find("/../", top.size() - 1) != std::string::npos) continue;
        folders.push_back(root + folder + "/");
        for (const std::string& name : pieces(std::istringstream(own.substr(top.size())), '/')) {
            if (!name.empty()) folders.push_back(folders.back() + name + "/");
        }
    }
    // Some containers mount their own group under another name than the process knows it by.
    if (folders.empty()) folders.push_back(root + mounts.front().folder + "/");
    return folders;
}

double left_under(double limit, const std::string& folder, const char* usage, const std::string& prefix) {
    if (limit >= kNoLimitInVersion1) return kInfinity;
    double used = figure_in(folder + usage).value_or(0);
    for (const char* cache : {"inactive_file ", "active_file "})
        used -= figure_in(folder + "memory.stat", prefix + cache).value_or(0);
    return std::clamp(limit - used, 0.0, limit);
}

double cores_of(std::optional<double> quota, std::optional<double> period) {
    return quota && period && *quota > 0 && *period > 0 ? *quota / *period : kInfinity;
}

}  // namespace

double free_in_container(const std::string& root) {
    double least = kInfinity;
    for (const std::string& folder : group_folders(root, "")) {
        // Past `high` the group is not killed, but slowed almost to a halt.
        const double limit = std::min(figure_in(folder + "memory.max").value_or(kInfinity),
                                      figure_in(folder + "memory.high").value_or(kInfinity));
        least = std::min(least, left_under(limit, folder, "memory.current", ""));
    }
    for (const std::string& folder : group_folders(root, "memory")) {
        // The second covers ancestors above the mount too.
        const double limit =
            std::min(figure_in(folder + "memory.limit_in_bytes").value_or(kInfinity),
                     figure_in(folder + "memory.stat", "hierarchical_memory_limit ").value_or(kInfinity));
        least = std::min(least, left_under(limit, folder, "memory.usage_in_bytes", "total_"));
    }
    return least;
}

double cores_in_container(const std::string& root) {
    double least = kInfinity;
    for (const std::string& folder : group_folders(root, ""))
        least =
            std::min(least, cores_of(figure_in(folder + "cpu.max"), figure_in(folder + "cpu.max", "", 1)));
    for (const std::string& folder : group_folders(root, "cpu")) {
        least = std::min(
            least, cores_of(figure_in(folder + "cpu.cfs_quota_us"), figure_in(folder + "cpu.cfs_period_us")));
    }
    return least;
}

}  // namespace firerel
