namespace Probabilistic.Examples;

/// <summary>The force on a positioning axis, in N, and its position, in m, at steps of 10 ms.</summary>
public sealed record EmpsRecord(double[] Forces, double[] Positions)
{
    public const string TrainingFileName = "emps_train.csv";
    public const string TestFileName = "emps_test.csv";
    public const double Step = 0.01;

    /// <summary>The steps at the start of the test that the benchmark does not score.</summary>
    public const int Unscored = 2;

    private const int SamplesPerStep = 10;

    public EmpsRecord FirstHalf => new(Forces[..(Forces.Length / 2)], Positions[..(Forces.Length / 2)]);

    /// <summary>
    /// The files have a sample each millisecond. A step has their mean force, and the first position.
    /// </summary>
    public static EmpsRecord Read(string path)
    {
        var table = Dataset.Read(path);
        return new(
            [.. table["force"].Chunk(SamplesPerStep).Select(samples => samples.Average())],
            [.. table["qm"].Chunk(SamplesPerStep).Select(samples => samples[0])]
        );
    }
}
