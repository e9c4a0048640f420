using System.CommandLine;

namespace Probabilistic.Examples;

internal static class EmpsCommand
{
    public static Command Create()
    {
        var report = CommonOptions.Report("emps", "the test");
        var command = new Command("emps", "Learns the friction that a physical model of a positioning axis misses.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            report,
        };
        command.SetAction(arguments =>
        {
            var seed = arguments.GetValue(CommonOptions.Seed);
            var (training, test) = CommonOptions.FindRecord(arguments, EmpsRecord.TrainingFileName) is { } path
                ? (
                    EmpsRecord.Read(path),
                    EmpsRecord.Read(CommonOptions.FindRecord(arguments, EmpsRecord.TestFileName)!)
                )
                : (EmpsModel.Simulated(1), EmpsModel.Simulated(2));
            Console.WriteLine($"{"learned term", -34}{"fitted by", -18}{"held-out error, mm", 20}");
            Trained[] candidates = [.. EmpsModel.Candidates.Select(model => Train(model, training, seed))];
            var chosen = candidates.MinBy(candidate => candidate.Error)!;
            var physics = candidates
                .Where(candidate => candidate.Model.Term is null)
                .MinBy(candidate => candidate.Error)!;
            var validation = Validate(chosen.Model, chosen.Fit, test, EmpsRecord.Unscored, seed);
            var ofPhysics = Validate(physics.Model, physics.Fit, test, EmpsRecord.Unscored, seed);
            Console.WriteLine(
                $"\nThe free-run error on the test record, in mm\n{Millimetres(ofPhysics), 8:F2}  physics alone"
            );
            Console.WriteLine($"{Millimetres(validation), 8:F2}  {chosen.Model.Name}, the best on the training record");
            Console.WriteLine("On the real record, dynoNet has 2.64, and the best published figure is 1.8.");

            var file = arguments.GetRequiredValue(report);
            CommonOptions.SaveReport(validation, file);
            if (chosen.Model.Term is null)
                return;
            var plotFile = Path.ChangeExtension(file, ".svg");
            chosen.Fit.PlotLearned(chosen.Model.Axis(training.FirstHalf)).Save(plotFile);
            Console.WriteLine($"The learned friction is in {Path.GetFullPath(plotFile)}");
        });
        return command;
    }

    /// <summary>
    /// Fits the first half of the training record, and scores a free run over all of it on the second.
    /// </summary>
    private static Trained Train(EmpsModel model, EmpsRecord training, long seed)
    {
        var half = training.FirstHalf;
        var fit = new TrustRegionFit { Variant = KalmanVariant.Extended, Seed = seed }.Run(model.Axis(half));
        var error = Millimetres(Validate(model, fit, training, half.Forces.Length, seed));
        Console.WriteLine(
            $"{model.Name, -34}{(model.HasDisturbance ? "one-step errors" : "a free run"), -18}{error, 20:F2}"
        );
        return new Trained(model, fit, error);
    }

    private static Validation Validate(EmpsModel model, Fit fit, EmpsRecord record, int unscored, long seed) =>
        fit.Validate(model.Axis(record).WithoutNoise(), unscored, horizons: [], seed: seed);

    private static double Millimetres(Validation validation) => 1000 * validation.Outputs["position"].FreeRunError;

    private sealed record Trained(EmpsModel Model, Fit Fit, double Error);
}
