using System.CommandLine;

namespace Probabilistic.Examples;

internal static class TankCommand
{
    public static Command Create()
    {
        var iterations = CommonOptions.Count("--iterations", "The number of PSAEM's iterations.", 50);
        var publishedStart = new Option<bool>("--published-start")
        {
            Description = "Start PSAEM from the published start, not the nearer one.",
        };
        var table = new Option<bool>("--table")
        {
            Description = "Refit the four published structures by stochastic Newton.",
        };
        var extended = new Option<bool>("--extended")
        {
            Description = "Fit the extended model, which has no process noise.",
        };
        var physical = new Option<bool>("--physical")
        {
            Description = "Fit the model whose coefficients are all physical.",
        };
        var report = CommonOptions.Report("tanks", "the fit, or on the best of several by AIC");
        var command = new Command("tanks", "Identifies the cascaded tanks.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            iterations,
            publishedStart,
            table,
            extended,
            physical,
            report,
        };
        command.SetAction(arguments =>
        {
            var (estimation, validation) = CommonOptions.FindRecord(arguments, TankRecord.FileName) is { } path
                ? TankRecord.Read(path)
                : (TankRecord.Simulated(1), TankRecord.Simulated(2));
            var seed = arguments.GetValue(CommonOptions.Seed);
            List<Fit> fits = [];
            if (arguments.GetValue(table))
                fits.AddRange(PrintTable(estimation, validation, seed));
            if (arguments.GetValue(extended))
                fits.Add(PrintExtended(estimation, validation, seed));
            if (arguments.GetValue(physical))
                fits.Add(PrintPhysical(estimation, validation, seed));
            if (fits.Count == 0)
                fits.Add(
                    PrintPsaem(
                        estimation,
                        validation,
                        arguments.GetValue(publishedStart) ? TankModel.PublishedStart : TankModel.NearerStart,
                        arguments.GetValue(iterations),
                        seed
                    )
                );
            CommonOptions.SaveReport(fits.MinBy(fit => fit.Aic)!, arguments.GetRequiredValue(report));
        });
        return command;
    }

    private static Fit PrintPsaem(
        TankRecord estimation,
        TankRecord validation,
        double[] start,
        int iterations,
        long seed
    )
    {
        IEnumerable<Checkpoint> Model(TankRecord record) => TankModel.Tanks(record, start);
        var candidate = new FittedStructure(
            Model,
            ProgressBar.Run(
                new Psaem
                {
                    Particles = 50,
                    Iterations = iterations,
                    Seed = seed,
                },
                Model(estimation)
            )
        );
        Console.WriteLine($"{candidate.Fit}\n\n{"", -6}{"here", 10}{"published", 12}");
        foreach (var (name, published) in TankRecord.PublishedPsaem)
            Console.WriteLine($"{name, -6}{candidate.Fit.Parameters[name].Value, 10:F4}{published, 12:F4}");
        Console.WriteLine($"{"e_RMS", -6}{candidate.ErrorOn(validation), 10:F3}{0.29, 12:F2}");
        PrintOfficialError(candidate, validation);
        return candidate.Fit;
    }

    private static List<Fit> PrintTable(TankRecord estimation, TankRecord validation, long seed)
    {
        Console.WriteLine(
            $"{"free", -12}{"log-likelihood", 16}{"published", 11}{"e_RMS", 8}{"published", 11}{"official", 10}"
        );
        List<string> warnings = [];
        List<Fit> fits = [];
        foreach (var (free, dropped, logLikelihood, error) in TankStudies.Structures)
        {
            var candidate = ProgressBar.Show(monitor => TankStudies.FitStructure(estimation, dropped, seed, monitor));
            Console.WriteLine(
                $"{free, -12}{candidate.Fit.LogLikelihood, 16:F1}{logLikelihood, 11}"
                    + $"{candidate.ErrorOn(validation), 8:F3}{error, 11:F2}"
                    + $"{candidate.OfficialErrorOn(validation), 10:F3}"
            );
            warnings.AddRange(candidate.Fit.Warnings.Select(warning => $"Warning ({free}): {warning}"));
            fits.Add(candidate.Fit);
        }

        Console.WriteLine($"The official error is e_RMS without the first {TankRecord.Unscored} samples.");
        warnings.ForEach(Console.WriteLine);
        return fits;
    }

    private static Fit PrintExtended(TankRecord estimation, TankRecord validation, long seed)
    {
        var variants = ProgressBar.Show(monitor => TankStudies.FitExtended(estimation, seed, monitor));
        Console.WriteLine($"{"also free", -18}{"AIC", 9}{"error on the estimation record", 32}");
        foreach (var (name, candidate) in variants)
            Console.WriteLine($"{name, -18}{candidate.Fit.Aic, 9:F1}{candidate.ErrorOn(estimation), 32:F3}");
        Console.WriteLine(
            $"\n{variants[0].Fitted.Fit}\n\nIts e_RMS on the validation record is "
                + $"{variants[0].Fitted.ErrorOn(validation):F3}; the published model's is 0.28."
        );
        PrintOfficialError(variants[0].Fitted, validation);
        return variants[0].Fitted.Fit;
    }

    private static Fit PrintPhysical(TankRecord estimation, TankRecord validation, long seed)
    {
        var fit = ProgressBar.Show(monitor => PhysicalTanks.Model(estimation).Fit(seed, monitor: monitor));
        var own = fit.Validate(PhysicalTanks.Model(estimation)).Outputs["level"];
        var test = fit.Validate(
            PhysicalTanks.Model(validation),
            TankRecord.Unscored,
            refit: ["firstUpper"],
            seed: seed
        );
        Console.WriteLine($"{fit}\n\nIts e_RMS on the estimation record is {own.FreeRunError:F3}.");
        Console.WriteLine(
            $"On the validation record it is {test.Outputs["level"].FreeRunError:F3}, "
                + $"once the first {TankRecord.Unscored} samples have set the upper level."
        );
        return fit;
    }

    private static void PrintOfficialError(FittedStructure candidate, TankRecord validation) =>
        Console.WriteLine(
            $"On the official window, without the first {TankRecord.Unscored} samples, "
                + $"e_RMS is {candidate.OfficialErrorOn(validation):F3}."
        );
}
