using System.CommandLine;

namespace Probabilistic.Examples;

internal static class TrackingCommand
{
    private const int Particles = 20_000;

    public static Command Create()
    {
        var report = CommonOptions.Report("tracking", "the walk");
        var command = new Command(
            "tracking",
            "Follows a ship by its bearings, and a walker by the height of the ground."
        )
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            report,
        };
        command.SetAction(arguments =>
        {
            var seed = arguments.GetValue(CommonOptions.Seed);
            FollowShip(seed);
            var terrain = CommonOptions.FindRecord(arguments, TerrainModel.FileName) is { } path
                ? TerrainModel.Read(path)
                : TerrainModel.Invented();
            CommonOptions.SaveReport(FollowWalker(terrain, seed), arguments.GetRequiredValue(report));
        });
        return command;
    }

    private static void FollowShip(long seed)
    {
        var (bearings, truth) = BearingsModel.Simulated(seed);
        var crossings = bearings
            .Zip(bearings.Skip(1), (before, after) =>
                before.Zip(after).Count(pair => Math.Abs(pair.First - pair.Second) > Math.PI)
            )
            .Sum();
        Console.WriteLine($"A ship, whose bearings cross the cut at ±π {crossings} times");
        Console.WriteLine($"{"filter", -22}{"log-likelihood", 16}{"RMS error, km", 15}");
        (string Name, Algorithm<FilterResult> Filter)[] filters =
        [
            ("extended Kalman", new KalmanFilter { Variant = KalmanVariant.Extended }),
            ("unscented Kalman", new KalmanFilter { Variant = KalmanVariant.Unscented }),
            ("particles", new ParticleFilter { Particles = Particles, Seed = seed + 1 }),
            (
                "guided particles",
                new ParticleFilter
                {
                    Particles = Particles,
                    Seed = seed + 1,
                    Proposal = Proposal.Guided,
                }
            ),
        ];
        foreach (var (name, filter) in filters)
        {
            var result = filter.Run(BearingsModel.Ship(bearings));
            var error = Math.Sqrt(Distances(result, truth, "east", "north").Average(distance => distance * distance));
            Console.WriteLine($"{name, -22}{result.LogLikelihood, 16:F2}{error, 15:F3}");
        }

        Console.WriteLine();
    }

    private static FilterResult FollowWalker(TerrainModel terrain, long seed)
    {
        var truth = terrain.Simulated(seed);
        var result = new ParticleFilter { Particles = Particles, Seed = seed + 1 }.Run(terrain.Walk(truth["height"]));
        var distances = Distances(result, truth, "x", "y");
        Console.WriteLine($"A walker on a map, followed on {result.Execution.ToString().ToLowerInvariant()}");
        Console.WriteLine($"{"step", 6}{"error, m", 12}{"sd, m", 10}");
        for (var step = 0; step < distances.Length; step += 20)
        {
            var sd = double.Hypot(result.States["x"].Sd[step], result.States["y"].Sd[step]);
            Console.WriteLine($"{step, 6}{distances[step], 12:F1}{sd, 10:F1}");
        }

        return result;
    }

    private static double[] Distances(FilterResult result, Trajectory truth, string first, string second)
    {
        IEnumerable<double> Errors(string name) =>
            result.States[name].Mean.Zip(truth[name], (mean, real) => mean - real);
        return [.. Errors(first).Zip(Errors(second), double.Hypot)];
    }
}
