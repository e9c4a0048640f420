namespace Probabilistic.Tests;

/// <summary>
/// Compares many figures with their exact means in two stages. A small sample names the suspects, and a fresh, larger
/// one decides. That finds smaller biases for its cost than one stage, and thousands of comparisons raise no false
/// alarm.
/// </summary>
public static class Screening
{
    private const double SuspectErrors = 3.2;
    private const int Growth = 8;
    private const double Rounding = 1e-6;

    /// <summary>Each call of <paramref name="replicate"/> gives an independent estimate of every figure.</summary>
    public static void AssertMeans(
        string context,
        (string Name, double Exact)[] figures,
        int count,
        Func<double[]> replicate
    )
    {
        Assert.NotEmpty(figures);
        (int Index, double Mean, double Error)[] Strays(IEnumerable<int> indices, int size, double errors)
        {
            double[][] sample = [.. Enumerable.Range(0, size).Select(_ => replicate())];
            return
            [
                .. from index in indices
                let estimate = MonteCarlo.Mean(sample.Select(row => row[index]))
                where !(Math.Abs(estimate.Mean - figures[index].Exact) <= errors * estimate.Error + Rounding)
                select (index, estimate.Mean, estimate.Error),
            ];
        }

        var suspects = Strays(Enumerable.Range(0, figures.Length), count, SuspectErrors);
        if (suspects.Length == 0)
            return;
        var faults =
            from stray in Strays(suspects.Select(suspect => suspect.Index), Growth * count, MonteCarlo.Errors)
            let figure = figures[stray.Index]
            select $"{figure.Name} should be {figure.Exact:G4}, and is {stray.Mean:G4} ± {stray.Error:G2}.";
        Assert.True(!faults.Any(), $"{context}: {string.Join(' ', faults)}");
    }
}
