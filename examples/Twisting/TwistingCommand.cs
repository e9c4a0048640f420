using System.CommandLine;
using System.Diagnostics;

namespace Probabilistic.Examples;

internal static class TwistingCommand
{
    public static Command Create()
    {
        var runs = CommonOptions.Count("--runs", "The runs behind each figure.", 100);
        var report = CommonOptions.Report("twisting", "a twisted filter of the volatility model");
        var command = new Command("twisting", "Compares the spread of the log-likelihood estimate under each proposal.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            runs,
            report,
        };
        command.SetAction(arguments =>
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(arguments.GetValue(runs), 2, "--runs");
            var record = CommonOptions.FindRecord(arguments, TankRecord.FileName) is { } path
                ? TankRecord.Read(path).Estimation
                : TankRecord.Simulated(1);
            Compare(
                "The tanks",
                TankModel.Tanks(record, TankModel.NearerStart),
                [.. TankRecord.PublishedPsaem[..6], ("q", 0.0137), ("r", 0.0021)],
                arguments.GetValue(runs),
                arguments.GetValue(CommonOptions.Seed)
            );
            var volatility = VolatilityModel.Volatility(VolatilityModel.Simulated(500));
            Compare(
                "Stochastic volatility, 500 steps",
                volatility,
                VolatilityModel.Truth,
                arguments.GetValue(runs),
                arguments.GetValue(CommonOptions.Seed)
            );
            var twisted = new ParticleFilter
            {
                Proposal = Proposal.Twisted,
                Seed = arguments.GetValue(CommonOptions.Seed),
            };
            CommonOptions.SaveReport(
                twisted.Run(volatility.Fix(VolatilityModel.Truth)),
                arguments.GetRequiredValue(report)
            );
        });
        return command;
    }

    private static void Compare(
        string title,
        IEnumerable<Checkpoint> model,
        (string, double)[] parameters,
        int runs,
        long seed
    )
    {
        Console.WriteLine($"{title}: sd of the log-likelihood (variance × milliseconds)");
        Console.WriteLine($"{"N", 5}{string.Concat(Enum.GetValues<Proposal>().Select(proposal => $"{proposal, 20}"))}");
        foreach (var particles in (int[])[10, 30, 100, 300, 1000])
        {
            Console.Write($"{particles, 5}");
            foreach (var proposal in Enum.GetValues<Proposal>())
            {
                var likelihood = new ParticleFilter
                {
                    Particles = particles,
                    Proposal = proposal,
                    Seed = seed,
                    Threads = 1,
                }.Likelihood(model);
                likelihood.LogAt(parameters);

                // A twist is fitted once for each parameter value, and a sampler pays for that at every move, so the
                // values are jogged.
                var clock = Stopwatch.StartNew();
                double[] estimates =
                [
                    .. Enumerable
                        .Range(1, runs)
                        .Select(run =>
                            likelihood.LogAt([
                                .. parameters.Select(parameter =>
                                    (parameter.Item1, parameter.Item2 * (1 + 1e-13 * run))
                                ),
                            ])
                        ),
                ];
                var (milliseconds, mean) = (clock.Elapsed.TotalMilliseconds / runs, estimates.Average());
                var variance = estimates.Sum(estimate => (estimate - mean) * (estimate - mean)) / (runs - 1);
                Console.Write($"{$"{Math.Sqrt(variance):F2} ({variance * milliseconds:G3})", 20}");
            }

            Console.WriteLine();
        }

        Console.WriteLine();
    }
}
