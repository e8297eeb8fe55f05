// Answers the benchmark's timing requests (see protocol/src/lib.rs) with Boost.Odeint.

#include <algorithm>
#include <array>
#include <boost/numeric/odeint.hpp>
#include <boost/version.hpp>
#include <chrono>
#include <cmath>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <string>

namespace odeint = boost::numeric::odeint;

// scale / |d|^3, from |d|^2. The division and the square root run side by side.
inline double over_cube(double scale, double square) {
    return scale / (square * square) * std::sqrt(square);
}

struct Kepler {
    using State = std::array<double, 6>;
    void operator()(const State &state, State &rate, double) const {
        const auto [x, y, z, vx, vy, vz] = state;
        const double pull = over_cube(-1, x * x + y * y + z * z);
        rate = {vx, vy, vz, pull * x, pull * y, pull * z};
    }
};

// R by columns, then the angular velocity; the inertia is (3, 2, 1).
struct RigidBody {
    using State = std::array<double, 12>;
    void operator()(const State &state, State &rate, double) const {
        const auto [a0, a1, a2, b0, b1, b2, c0, c1, c2, wx, wy, wz] = state;
        rate = {b0 * wz - c0 * wy,   b1 * wz - c1 * wy, b2 * wz - c2 * wy,
                c0 * wx - a0 * wz,   c1 * wx - a1 * wz, c2 * wx - a2 * wz,
                a0 * wy - b0 * wx,   a1 * wy - b1 * wx, a2 * wy - b2 * wx,
                wy * wz * (1.0 / 3), -wz * wx,          wx * wy};
    }
};

struct HenonHeiles {
    using State = std::array<double, 4>;
    void operator()(const State &state, State &rate, double) const {
        const auto [x, y, px, py] = state;
        rate = {px, py, -2 * x * y - x, y * y - (x * x + y)};
    }
};

struct Arenstorf {
    using State = std::array<double, 4>;
    void operator()(const State &state, State &rate, double) const {
        constexpr double moon = 0.012277471, earth = 1 - moon;
        const auto [x, y, vx, vy] = state;
        const double from_earth = x + moon, from_moon = x - earth;
        const double earth_pull = over_cube(earth, from_earth * from_earth + y * y);
        const double moon_pull = over_cube(moon, from_moon * from_moon + y * y);
        rate = {vx, vy, x + 2 * vy - earth_pull * from_earth - moon_pull * from_moon,
                y - 2 * vx - (earth_pull + moon_pull) * y};
    }
};

// Each pair is visited once, and the roots and divisions of all pairs form one vector loop.
struct SolarSystem {
    using State = std::array<double, 36>;
    void operator()(const State &state, State &rate, double) const {
        constexpr double g = 2.95912208286e-4;
        constexpr double masses[] = {1.00000597682,      0.000954786104043,  0.000285583733151,
                                     0.0000437273164546, 0.0000517759138449, 1 / 1.3e8};
        constexpr int first[] = {0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4};
        constexpr int second[] = {1, 2, 3, 4, 5, 2, 3, 4, 5, 3, 4, 5, 4, 5, 5};
        double gaps[15][3], pulls[16], accelerations[18] = {};
        pulls[15] = 1;
#pragma GCC unroll 15
        for (int pair = 0; pair < 15; ++pair) {
            double *gap = gaps[pair];
            for (int k = 0; k < 3; ++k) gap[k] = state[3 * second[pair] + k] - state[3 * first[pair] + k];
            pulls[pair] = gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2];
        }
        for (double &pull : pulls) pull = over_cube(1, pull);
#pragma GCC unroll 15
        for (int pair = 0; pair < 15; ++pair) {
            const int i = first[pair], j = second[pair];
            for (int k = 0; k < 3; ++k) {
                accelerations[3 * i + k] += g * masses[j] * pulls[pair] * gaps[pair][k];
                accelerations[3 * j + k] -= g * masses[i] * pulls[pair] * gaps[pair][k];
            }
        }
        std::copy_n(state.begin() + 18, 18, rate.begin());
        std::copy_n(accelerations, 18, rate.begin() + 18);
    }
};

// J2, drag and the Moon, in kilometres and seconds. All forces along x share one factor.
struct Satellite {
    using State = std::array<double, 6>;
    void operator()(const State &state, State &rate, double time) const {
        constexpr double mu = 398600.4418, radius = 6378.137, oblateness = 1.5 * 1.08262668e-3 * radius * radius;
        constexpr double moon_mu = 4902.8, moon_distance = 384400;
        const auto [x, y, z, vx, vy, vz] = state;
        const double square = x * x + y * y + z * z, r = std::sqrt(square), inverse_square = 1 / square;
        const double density = std::exp((radius + 400 - r) * (1 / 58.515));
        const double drag = -11 * 3.725e-12 * std::sqrt(vx * vx + vy * vy + vz * vz) * density;
        const double angle = 2.6617e-6 * time;
        const double moon_x = moon_distance * std::cos(angle), moon_y = moon_distance * std::sin(angle);
        const double gap_x = moon_x - x, gap_y = moon_y - y;
        const double moon_pull = over_cube(moon_mu, gap_x * gap_x + gap_y * gap_y + z * z);
        const double tide = moon_pull - moon_mu / (moon_distance * moon_distance * moon_distance);
        const double central = -mu * r * (inverse_square * inverse_square);
        const double bulge = oblateness * inverse_square * central;
        const double pull = bulge * (1 - 5 * z * z * inverse_square) + (central - moon_pull);
        rate = {vx, vy, vz, pull * x + tide * moon_x + drag * vx, pull * y + tide * moon_y + drag * vy,
                (pull + 2 * bulge) * z + drag * vz};
    }
};

struct Toda {
    using State = std::array<double, 16>;
    void operator()(const State &state, State &rate, double) const {
        double push[8];
        for (int i = 0; i < 8; ++i) push[i] = std::exp(state[(i + 7) % 8] - state[i]);
        for (int i = 0; i < 8; ++i) rate[8 + i] = push[i] - push[(i + 1) % 8];
        std::copy_n(state.begin() + 8, 8, rate.begin());
    }
};

// The sine of a difference comes from the angles' own sines and cosines, which halves the calls.
struct Pendulums {
    using State = std::array<double, 12>;
    void operator()(const State &state, State &rate, double) const {
        double sin[6], cos[6], twist[6];
        for (int i = 0; i < 6; ++i) sin[i] = std::sin(state[i]), cos[i] = std::cos(state[i]);
        for (int i = 0; i < 6; ++i) twist[i] = sin[i] * cos[(i + 5) % 6] - cos[i] * sin[(i + 5) % 6];
        for (int i = 0; i < 6; ++i) rate[6 + i] = 0.5 * (twist[(i + 1) % 6] - twist[i]) - sin[i];
        std::copy_n(state.begin() + 6, 6, rate.begin());
    }
};

// Advances `state` to `end_time` and returns the number of steps.
template <class System>
std::size_t solve(const std::string &method, typename System::State &state, double end_time, double tolerance) {
    using State = typename System::State;
    using Algebra = odeint::array_algebra;
    const auto run = [&](auto stepper) {
        return odeint::integrate_adaptive(std::ref(stepper), System{}, state, 0.0, end_time, end_time * 1e-6);
    };
    if (method == "odeint/fehlberg78")
        return run(odeint::make_controlled(
            tolerance, tolerance, odeint::runge_kutta_fehlberg78<State, double, State, double, Algebra>()));
    if (method == "odeint/dopri5")
        return run(odeint::make_controlled(
            tolerance, tolerance, odeint::runge_kutta_dopri5<State, double, State, double, Algebra>()));
    if (method == "odeint/bulirsch-stoer")
        return run(odeint::bulirsch_stoer<State, double, State, double, Algebra>(tolerance, tolerance));
    throw std::invalid_argument("unknown method " + method);
}

template <class System>
void time(const std::string &method, std::istream &request) {
    using Clock = std::chrono::steady_clock;
    const auto since = [](Clock::time_point then) { return std::chrono::duration<double>(Clock::now() - then).count(); };
    double tolerance, cores, budget, end_time, least = 1e300;
    typename System::State start, state;
    request >> tolerance >> cores >> budget >> end_time;
    for (double &value : start) request >> value;
    if (!request) throw std::invalid_argument("short request");
    std::size_t steps;
    const auto began = Clock::now();
    do {
        state = start;
        const auto clock = Clock::now();
        steps = solve<System>(method, state, end_time, tolerance);
        least = std::min(least, since(clock));
    } while (since(began) < budget);
    std::cout << "ok " << least << ' ' << steps << " 0";
    for (double value : state) std::cout << ' ' << value;
    std::cout << std::endl;
}

int main() {
    std::cout.precision(17);
    std::cout << "ready Boost " << BOOST_VERSION / 100000 << '.' << BOOST_VERSION / 100 % 1000 << ", g++ "
              << __VERSION__ << std::endl;
    for (std::string line; std::getline(std::cin, line);) {
        std::istringstream request(line);
        std::string problem, method;
        request >> problem >> method;
        try {
            if (problem == "kepler") time<Kepler>(method, request);
            else if (problem == "rigid-body") time<RigidBody>(method, request);
            else if (problem == "henon-heiles") time<HenonHeiles>(method, request);
            else if (problem == "arenstorf") time<Arenstorf>(method, request);
            else if (problem == "solar-system") time<SolarSystem>(method, request);
            else if (problem == "satellite") time<Satellite>(method, request);
            else if (problem == "toda") time<Toda>(method, request);
            else if (problem == "pendulums") time<Pendulums>(method, request);
            else throw std::invalid_argument("unknown problem " + problem);
        } catch (const std::exception &error) {
            std::cout << "failed " << error.what() << std::endl;
        }
    }
}
