using FsCheck;
using FsCheck.Fluent;

namespace Probabilistic.Tests;

/// <summary>Repeatable FsCheck runs. Nothing is shrunk: a smaller seed is no simpler a case.</summary>
public static class Seeds
{
    public static Gen<int> Any => Gen.Choose(0, 1_000_000);

    public static Gen<int> FewParticles => Gen.Elements(2, 2, 3, 3, 4, 5, 6, 7, 8);

    /// <summary>Each <paramref name="stream"/> gives other cases, and the same ones every time.</summary>
    public static void ForAll<T>(Gen<T> cases, int count, int stream, Action<T> check) =>
        Prop.ForAll(cases.ToArbitrary(), check)
            .Check(
                Config
                    .QuickThrowOnFailure.WithMaxTest(count)
                    .WithQuietOnSuccess(true)
                    .WithReplay((ulong)stream + 1, 0x9e3779b97f4a7c15)
            );
}
